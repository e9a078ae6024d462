"""From acceleration and steering angle to pedals."""
