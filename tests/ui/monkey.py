"""Seeded random edits and clicks, as an impatient user would make them."""

import random

from PySide6.QtCore import QCoreApplication, QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QLineEdit,
    QSlider,
    QTabBar,
    QWidget,
)

from ui.jobs import running_jobs
from ui.plots.canvas import Canvas

NONSENSE = ("", "0", "-1", "1e-300", "1e300", "inf", "nan", "<b>x", "1,5", "2", "3 mil", "1; 2")
FACTORS = (0.3, 0.8, 0.95, 1.05, 1.25, 2)
KEYS = (Qt.Key.Key_Plus, Qt.Key.Key_Minus, Qt.Key.Key_Home, Qt.Key.Key_Left, Qt.Key.Key_Right)
LEFT = Qt.MouseButton.LeftButton


class Monkey:
    """Acts inside one panel only. It closes each dialog untouched, so it reaches no instrument."""

    def __init__(self, panel, seed):
        self.panel, self.random = panel, random.Random(seed)

    def act(self):
        moves = [self.type] * 4 + [self.choose, self.press, self.turn_tab] * 2
        moves += [self.slide, self.drag, self.poke_plot, self.undo, self.undo, self.preset]
        self.random.choice(moves)()
        QCoreApplication.processEvents()
        while popup := QApplication.activePopupWidget():
            popup.close()
        for dialog in self.panel.window().findChildren(QDialog):
            if dialog.isVisible():
                dialog.reject()

    def pause(self):
        """Let quick work arrive. Slow work is what the next moves interrupt."""
        for _ in range(30):
            if running_jobs():
                loop = QEventLoop()
                QTimer.singleShot(10, loop.quit)
                loop.exec()

    def pick(self, kind, wanted=lambda widget: True):
        found = self.panel.findChildren(kind)
        usable = [each for each in found if each.isVisible() and each.isEnabled() and wanted(each)]
        return self.random.choice(usable) if usable else None

    def spot(self, widget: QWidget):
        return QPoint(self.random.randrange(widget.width()), self.random.randrange(widget.height()))

    def type(self):
        if editor := self.pick(QLineEdit):
            value, text = getattr(editor, "value", None), self.random.choice(NONSENSE)
            if isinstance(value, int | float) and self.random.random() < 0.75:
                text = str(type(value)(value * self.random.choice(FACTORS)))
            editor.selectAll()
            QTest.keyClick(editor, Qt.Key.Key_Delete)
            QTest.keyClicks(editor, text)
            QTest.keyClick(editor, Qt.Key.Key_Return)

    def choose(self):
        if box := self.pick(QComboBox, QComboBox.count):
            box.setCurrentIndex(self.random.randrange(box.count()))

    def press(self):
        if button := self.pick(QAbstractButton):
            menu = button.menu() if hasattr(button, "menu") else None
            if menu is None:
                button.click()
                return
            menu.aboutToShow.emit()
            if actions := menu.actions():
                self.random.choice(actions).trigger()

    def turn_tab(self):
        if bar := self.pick(QTabBar):
            offered = [index for index in range(bar.count()) if bar.isTabVisible(index)]
            bar.setCurrentIndex(self.random.choice(offered))

    def slide(self):
        if slider := self.pick(QSlider):
            slider.setValue(self.random.randint(slider.minimum(), slider.maximum()))

    def drag(self):
        drawing = self.panel.drawing
        grips = [shape.at for shape in drawing.shapes if hasattr(shape, "moved")]
        if not grips or self.random.random() < 0.3:
            QTest.mouseDClick(drawing, LEFT, pos=self.spot(drawing))
            return
        start = QPoint(*map(round, drawing.to_pixels().map(*map(float, self.random.choice(grips)))))
        QTest.mousePress(drawing, LEFT, pos=start)
        for _ in range(3):
            QTest.mouseMove(drawing, self.spot(drawing))
        QTest.mouseRelease(drawing, LEFT)

    def poke_plot(self):
        if plot := self.pick(Canvas):
            surface = plot.view.viewport()
            QTest.mouseMove(surface, self.spot(surface))
            QTest.mouseClick(surface, LEFT, pos=self.spot(surface))
            QTest.keyClick(plot, self.random.choice(KEYS))
            self.random.choice(list(plot.commands().values()))()
            plot.table()

    def undo(self):
        stack = self.panel.form.undo_stack
        while self.panel.form.error is not None and stack.canUndo():
            stack.undo()
        self.random.choice((stack.undo, stack.redo))()

    def preset(self):
        self.panel.form.set_case(self.random.choice(list(self.panel.presets.values())))
