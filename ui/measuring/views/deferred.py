"""A tab's content that is made only when it is first wanted."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ui.measuring.session.scene import Scene
from ui.widgets.controls import stack

Content = TypeVar("Content", bound=QWidget)


class Deferred(QWidget, Generic[Content]):
    """Stands in a tab: making every tab with the panel would stall the window."""

    def __init__(self, make: Callable[[], Content]) -> None:
        super().__init__()
        self._make = make

    @cached_property
    def content(self) -> Content:
        content = self._make()
        stack(self, content)
        return content

    def show_scene(self, scene: Scene) -> None:
        self.content.show_scene(scene)  # type: ignore[attr-defined]

    def showEvent(self, event: QShowEvent) -> None:
        self.content.show()
