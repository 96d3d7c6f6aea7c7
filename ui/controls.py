"""The released path of `ui.widgets.controls`, which panels written elsewhere import."""

from ui.widgets.controls import *  # noqa: F403
