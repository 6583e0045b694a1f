"""Draws the README's picture from the explorer's real screen.

    cargo build --release && python3 scripts/screen-picture.py

It needs tmux, and the Python packages pyte and pillow.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyte
from PIL import Image, ImageDraw, ImageFont

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = ROOT / "target/release/multistab"
PICTURE = ROOT / "docs/explorer.png"

NETWORK = "four-neurons"
DIAGRAM_TAB = "3"
COLUMNS = 110
LINES = 32
# The screen is finished when it has not changed for this many seconds.
QUIET_TIME = 2

CELL_WIDTH = 12
CELL_HEIGHT = 24
FONT = ImageFont.truetype("DejaVuSansMono.ttf", 20)
FOREGROUND = "#d8d8d8"
BACKGROUND = "#14161b"

BRAILLE = 0x2800
# The bit of each Braille dot, by row and column.
DOT_BITS = [(0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80)]
DOT_RADIUS = 1.8
# Where each block begins and ends, as shares of the cell's height.
BLOCKS = {"▀": (0.0, 0.5), "▄": (0.5, 1.0), "█": (0.0, 1.0)}


def capture(program: str) -> str:
    """The finished Diagram tab, with its escape sequences."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            "COLORTERM": "truecolor",
            "LC_ALL": "C.UTF-8",
            "XDG_STATE_HOME": folder,
        }

        def tmux(*arguments: str) -> str:
            command = ["tmux", "-S", f"{folder}/socket", *arguments]
            return subprocess.check_output(command, env=environment, text=True)

        def finished_screen() -> str:
            earlier = None
            while (screen := tmux("capture-pane", "-e", "-N", "-p")) != earlier:
                earlier = screen
                time.sleep(QUIET_TIME)
            return screen

        tmux("new-session", "-d", "-x", str(COLUMNS), "-y", str(LINES), program, NETWORK)
        try:
            finished_screen()
            tmux("send-keys", DIAGRAM_TAB)
            return finished_screen()
        finally:
            tmux("kill-server")


def colour(name: str, default: str) -> str:
    """pyte gives a colour by its name or by its hexadecimal digits."""
    if name == "default":
        return default
    if all(digit in "0123456789abcdef" for digit in name):
        return f"#{name}"
    return name.removeprefix("bright")


def draw_braille(canvas: ImageDraw.ImageDraw, left: int, top: int, dots: int, ink: str) -> None:
    for row, bits in enumerate(DOT_BITS):
        for column, bit in enumerate(bits):
            if dots & bit:
                x = left + (column + 0.5) * CELL_WIDTH / 2
                y = top + (row + 0.5) * CELL_HEIGHT / 4
                canvas.circle((x, y), DOT_RADIUS, fill=ink)


def draw_cell(canvas: ImageDraw.ImageDraw, left: int, top: int, cell: pyte.screens.Char) -> None:
    ink = colour(cell.fg, FOREGROUND)
    paper = colour(cell.bg, BACKGROUND)
    if cell.reverse:
        ink, paper = paper, ink

    right = left + CELL_WIDTH - 1
    canvas.rectangle((left, top, right, top + CELL_HEIGHT - 1), fill=paper)
    code = ord(cell.data[:1] or " ")
    if cell.data in BLOCKS:
        begin, end = BLOCKS[cell.data]
        corners = (left, top + begin * CELL_HEIGHT, right, top + end * CELL_HEIGHT - 1)
        canvas.rectangle(corners, fill=ink)
    elif BRAILLE <= code <= BRAILLE + 0xFF:
        draw_braille(canvas, left, top, code - BRAILLE, ink)
    else:
        canvas.text((left, top), cell.data, font=FONT, fill=ink)


def main(program: str) -> None:
    screen = pyte.Screen(COLUMNS, LINES)
    pyte.Stream(screen).feed("\r\n".join(capture(program).splitlines()))

    picture = Image.new("RGB", (COLUMNS * CELL_WIDTH, LINES * CELL_HEIGHT))
    canvas = ImageDraw.Draw(picture)
    for line in range(LINES):
        for column in range(COLUMNS):
            cell = screen.buffer[line][column]
            draw_cell(canvas, column * CELL_WIDTH, line * CELL_HEIGHT, cell)
    picture.save(PICTURE, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else str(PROGRAM))
