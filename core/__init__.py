"""What training and the device must agree on: recordings, the front end, control and the bundle."""

import sys

from .moved import MovedModules

sys.meta_path.append(MovedModules())
