"""The parts of `gmm-smpc bench`. Each is a function from Settings to Tables."""
