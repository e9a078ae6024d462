"""The one model of the other road users, which every stage reads."""
