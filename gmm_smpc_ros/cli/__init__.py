"""The `gmm-smpc` command: arguments in, exit status out."""
