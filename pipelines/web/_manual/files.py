"""Which files the manual has."""

from pathlib import Path, PurePosixPath

import pipelines

PACKAGE = Path(pipelines.__file__).parent
# A wheel carries the manual inside the package (see hatch_build.py), and a clone beside it.
FOLDER = PACKAGE / "_docs" if (PACKAGE / "_docs").is_dir() else PACKAGE.parent / "docs"
IMAGE_TYPES = {".png": "image/png", ".jpg": "image/jpeg", ".svg": "image/svg+xml"}
SOURCE_LANGUAGE = "en"


def manual_files() -> dict[str, Path]:
    """By name within the folder. An address is only looked up here, so none can lead out of it."""
    folder = FOLDER.resolve()
    return {
        path.relative_to(folder).as_posix(): path
        for path in sorted(folder.rglob("*"))
        if path.suffix in (".md", *IMAGE_TYPES) and path.is_file() and path.resolve().is_relative_to(folder)
    }


def language_of(name: str) -> str:
    """guide.ru.md is the Russian for guide.md."""
    return PurePosixPath(PurePosixPath(name).stem).suffix.removeprefix(".") or SOURCE_LANGUAGE


def in_language(name: str, language: str | None, files: dict[str, Path]) -> str:
    """The page's translation, or the page itself if it has none."""
    translation = f"{name.removesuffix('.md')}.{language}.md"
    return translation if translation in files else name
