"""A hook of MkDocs that lays the site out as the repository is, so that one link serves both."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """The theme's files, the README, the manual, and the files that those link to."""
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    linked = {
        (page.parent / link).resolve()
        for page in pages
        for link in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    }
    ours = [
        File(str(path.relative_to(ROOT)), str(ROOT), config.site_dir, config.use_directory_urls)
        for path in sorted({*pages, *filter(Path.is_file, linked)})
    ]
    return Files([*(file for file in files if file.src_dir != config.docs_dir), *ours])
