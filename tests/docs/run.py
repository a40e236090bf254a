"""Runs what the manual shows: run.py FOLDER_OF_PROGRAMS [unittest's options].

Each page gets an empty folder with a copy of data/, and its blocks run there in order:

    sh        commands, which must all succeed
    python    a script
    fortran   a whole deck, which is run. If its first line is `! NAME.nml`, it is only saved, for the
              commands that follow. Mark a fragment as `text`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def prose(page: Path) -> str:
    return re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))


def anchors(page: Path) -> list[str]:
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


class Manual(unittest.TestCase):
    def execute(self, command: list[str], folder: Path) -> None:
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, f"\n{command[-1]}\n{done.stdout[-2000:]}{done.stderr}")

    def run_page(self, page: Path, folder: Path) -> None:
        shutil.copytree(ROOT / "data", folder / "data")
        shell = ["bash", "-e", "-o", "pipefail", "-c"]
        for language, text in BLOCK.findall(page.read_text()):
            if language in ("sh", "bash"):
                self.execute([*shell, text], folder)
            elif language == "python":
                self.execute([sys.executable, "-c", text], folder)
            elif language == "fortran":
                name = re.match(r"! (\w+\.\w+)\n", text)
                (folder / (name[1] if name else "shown.nml")).write_text(text)
                if not name:
                    self.execute([*shell, "cinput shown.nml; continuum shown.h5; cplot shown.h5"], folder)

    def test_every_deck_and_command_runs(self) -> None:
        for page in PAGES:
            with self.subTest(page.name), tempfile.TemporaryDirectory() as folder:
                self.run_page(page, Path(folder))

    def test_every_link_leads_somewhere(self) -> None:
        for page in PAGES:
            for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"\s]+)', prose(page)):
                with self.subTest(page=page.name, link=link):
                    name, _, anchor = link.partition("#")
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))

    def test_the_readme_lists_every_page(self) -> None:
        readme = PAGES[0].read_text()
        self.assertEqual([page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme], [])

    def test_the_readmes_deck_is_the_example_that_it_names(self) -> None:
        deck = dict(BLOCK.findall(PAGES[0].read_text()))["fortran"]
        self.assertIn(deck, (ROOT / "data/cantilever.nml").read_text())

    def test_the_gallery_shows_every_example(self) -> None:
        gallery = (ROOT / "docs/gallery.md").read_text()
        decks = [str(deck.relative_to(ROOT)) for deck in (ROOT / "data").rglob("*.nml")]
        self.assertEqual([deck for deck in decks if deck not in gallery], [], "run tools/gallery")


if __name__ == "__main__":
    os.environ["PATH"] = f"{Path(sys.argv.pop(1)).resolve()}:{os.environ['PATH']}"
    unittest.main()
