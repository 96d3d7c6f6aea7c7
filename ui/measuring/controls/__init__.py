"""The buttons, lists and messages that act on a measuring session."""
