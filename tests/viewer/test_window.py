"""`permaview view` on a virtual display, worked with the mouse and the keyboard."""

import os
import subprocess
import time

import numpy as np
import pytest
from PIL import ImageGrab
from processes import PERMAVIEW, need, run

import permaview

# Parts of the window, as [rows, columns].
SCENE, TENSOR, PRESSURE_BAR = np.s_[90:630, :860], np.s_[:370, 880:], np.s_[650:720, 490:820]
SLIDER = np.s_[5:40, 120:380]  # once the window has been made smaller


@pytest.fixture
def display():
    command = [need("Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x800x24", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def wait_for(display, condition):
    for _ in range(400):
        screen = np.array(ImageGrab.grab(xdisplay=display), int)
        if condition(screen):
            return screen
        time.sleep(0.25)
    pytest.fail("the window did not change as it should")


def coloured(pixels):
    return np.mean(np.ptp(pixels, axis=2) > 80)


def test_the_window_answers_its_menu_slider_keys_and_mouse(rock, tmp_path, display):
    permaview.save_result(rock, tmp_path / "rock")
    environment = {**os.environ, "DISPLAY": display}
    environment.pop("VTK_DEFAULT_OPENGL_WINDOW", None)

    def changes(part, actions):
        before = np.array(ImageGrab.grab(xdisplay=display), int)
        run(need("xdotool"), *actions.split(), env={"DISPLAY": display})
        return wait_for(display, lambda now: np.mean(np.abs(now - before)[part] > 30) > 0.004)

    command = [PERMAVIEW, "view", tmp_path / "rock", "--lines", "40"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as viewer:
        try:
            first = wait_for(
                display, lambda now: coloured(now[SCENE]) > 0.01 and coloured(now[TENSOR]) > 0.002
            )
            assert coloured(first[PRESSURE_BAR]) == 0
            assert coloured(changes(PRESSURE_BAR, "mousemove 1110 670 click 1")[PRESSURE_BAR]) > 0.05
            changes(SCENE, "mousemove 1045 610 click 1")  # the flow along y
            changes(SCENE, "key z")
            changes(SCENE, "mousemove 435 28 sleep 0.5 mousedown 1 mousemove 250 28 mouseup 1")
            changes(TENSOR, "mousemove 400 400 sleep 0.5 mousedown 1 mousemove 500 430 mouseup 1")
            run(
                "xdotool",
                *["search", "--name", "permaview", "windowsize", "900", "620"],
                env={"DISPLAY": display},
            )
            wait_for(display, lambda now: not now[700].any() and (now[SLIDER] < 160).any(axis=(0, 2)).all())
            run("xdotool", "key", "q", env={"DISPLAY": display})
            assert viewer.communicate(timeout=60)[1] == "" and viewer.returncode == 0
        finally:
            viewer.kill()
