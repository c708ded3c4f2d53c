"""Run the explorer on a pty and save its screen as a PNG.

    python -m tests.support.screenshot FILE COLUMNSxROWS [view options]

Text is set in DejaVu Sans Mono, which must be installed.
"""

import sys

from PIL import Image, ImageDraw, ImageFont

from tests.support.terminal import HALFBROT, Terminal, rgb

CELL_WIDTH, CELL_HEIGHT = 8, 16
FONT_SIZE = 13
DEFAULT_FOREGROUND = 200, 200, 200


def draw_screen(screen):
    """Return an image of a terminal emulator's screen."""
    regular_font = ImageFont.truetype("DejaVuSansMono.ttf", FONT_SIZE)
    bold_font = ImageFont.truetype("DejaVuSansMono-Bold.ttf", FONT_SIZE)
    image = Image.new("RGB", (screen.columns * CELL_WIDTH, screen.lines * CELL_HEIGHT))
    draw = ImageDraw.Draw(image)
    for y in range(screen.lines):
        for x in range(screen.columns):
            cell = screen.buffer[y][x]
            foreground = rgb(cell.fg, DEFAULT_FOREGROUND)
            background = rgb(cell.bg)
            if cell.reverse:
                foreground, background = background, foreground
            left, top = x * CELL_WIDTH, y * CELL_HEIGHT
            image.paste(background, (left, top, left + CELL_WIDTH, top + CELL_HEIGHT))
            if cell.data == "▀":
                image.paste(foreground, (left, top, left + CELL_WIDTH, top + CELL_HEIGHT // 2))
            else:
                draw.text(
                    (left, top), cell.data, foreground, bold_font if cell.bold else regular_font
                )
    return image


def main(path, size, *options):
    columns, rows = map(int, size.split("x"))
    with Terminal([*HALFBROT, *options], columns, rows) as terminal:
        terminal.wait_for(lambda: "zoom" in terminal.text and "compiling" not in terminal.text)
        terminal.wait_for_silence(2)
        terminal.send("+-")  # so that the frame time is the compiled kernel's
        terminal.wait_for_silence(3)
        draw_screen(terminal.emulator.screen).save(path, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
