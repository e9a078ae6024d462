"""Stochastic MPC with Gaussian-mixture predictions, for ROS 2."""

import pkgutil

# In a checkout this folder would otherwise hide the generated `gmm_smpc_ros.msg`.
__path__ = pkgutil.extend_path(__path__, __name__)
