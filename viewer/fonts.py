"""What the figures' font can show."""

from matplotlib import font_manager


def missing_letters(text: str) -> str:
    face = font_manager.get_font(font_manager.findfont("DejaVu Sans"))
    return "".join(letter for letter in text if letter.isprintable() and not face.get_char_index(ord(letter)))
