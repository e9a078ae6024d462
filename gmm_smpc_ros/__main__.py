"""`python -m gmm_smpc_ros` is `gmm-smpc`."""

import sys

from gmm_smpc_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
