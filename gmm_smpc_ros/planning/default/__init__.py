"""The default formulation: the paper's problem, with what a closed loop needs beyond it."""
