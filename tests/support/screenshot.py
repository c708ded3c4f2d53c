"""Run the explorer on a pty and save its screen as a PNG.

    python -m tests.support.screenshot FILE COLUMNSxROWS [view options]

Text is set in DejaVu Sans Mono, which must be installed.
"""

import sys

from PIL import Image, ImageDraw, ImageFont

from tests.support.terminal import HALFBROT, Terminal, rgb

CELL_WIDTH, CELL_HEIGHT = 8, 16


def photograph(screen):
    fonts = [ImageFont.truetype(f"DejaVuSansMono{style}.ttf", 13) for style in ("", "-Bold")]
    image = Image.new("RGB", (screen.columns * CELL_WIDTH, screen.lines * CELL_HEIGHT))
    draw = ImageDraw.Draw(image)
    for y in range(screen.lines):
        for x in range(screen.columns):
            cell = screen.buffer[y][x]
            ink, paper = rgb(cell.fg, (200, 200, 200)), rgb(cell.bg)
            if cell.reverse:
                ink, paper = paper, ink
            left, top = x * CELL_WIDTH, y * CELL_HEIGHT
            image.paste(paper, (left, top, left + CELL_WIDTH, top + CELL_HEIGHT))
            if cell.data == "▀":
                image.paste(ink, (left, top, left + CELL_WIDTH, top + CELL_HEIGHT // 2))
            else:
                draw.text((left, top), cell.data, ink, fonts[cell.bold])
    return image


def main(path, size, *options):
    with Terminal([*HALFBROT, *options], *map(int, size.split("x"))) as terminal:
        terminal.wait_for(lambda: "zoom" in terminal.text and "compiling" not in terminal.text)
        terminal.wait_for_silence(2)
        terminal.send("+-")  # so that the frame time is the compiled kernel's
        terminal.wait_for_silence(3)
        photograph(terminal.emulator.screen).save(path, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
