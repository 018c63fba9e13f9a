"""A user's hand on a canvas: real Qt events, at places in the survey's CRS."""

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProject
from qgis.PyQt.QtCore import QEvent, QPointF, Qt
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

LEFT, NO_BUTTON = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
PLAIN, SHIFT = Qt.KeyboardModifier.NoModifier, Qt.KeyboardModifier.ShiftModifier
CONTROL = Qt.KeyboardModifier.ControlModifier


class Mouse:
    def __init__(self, canvas, crs):
        self.canvas, self.crs, self.buttons = canvas, QgsCoordinateReferenceSystem(crs), NO_BUTTON

    def pixel(self, place):
        settings = self.canvas.mapSettings()
        transform = QgsCoordinateTransform(
            self.crs, settings.destinationCrs(), QgsProject.instance()
        )
        point = settings.mapToPixel().transform(transform.transform(*map(float, place)))
        return QPointF(round(point.x()), round(point.y()))

    def send(self, kind, place, button, keys):
        event = QMouseEvent(kind, self.pixel(place), button, self.buttons, keys)
        QApplication.sendEvent(self.canvas.viewport(), event)
        QApplication.processEvents()

    def move(self, place, keys=PLAIN):
        self.send(QEvent.Type.MouseMove, place, NO_BUTTON, keys)

    def press(self, place, keys=PLAIN, button=LEFT):
        self.move(place, keys)
        self.buttons = button
        self.send(QEvent.Type.MouseButtonPress, place, button, keys)

    def release(self, place, keys=PLAIN):
        button, self.buttons = self.buttons, NO_BUTTON
        self.send(QEvent.Type.MouseButtonRelease, place, button, keys)

    def click(self, place, keys=PLAIN, button=LEFT):
        self.press(place, keys, button)
        self.release(place, keys)

    def drag(self, start, end, keys=PLAIN):
        self.press(start)
        self.move(end, keys)
        self.release(end, keys)

    def key(self, key, keys=PLAIN):
        QTest.keyClick(self.canvas, key, keys)
        QApplication.processEvents()
