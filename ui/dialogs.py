"""The released path of `ui.widgets.dialogs`, which panels written elsewhere import."""

import sys

from ui.widgets import dialogs

# The module itself, so that a test that replaces `run_dialog` here replaces the one in use.
sys.modules[__name__] = dialogs
