"""Coverage-guided fuzzing: any bytes must give a result or an `InputError`.

    pip install atheris
    python fuzz/fuzz_readers.py FOLDER -max_total_time=180

FOLDER keeps the corpus, and one input and traceback for each place at which a reader fails.
An input's first byte picks the reader.
"""

import random
import re
import sys
import tempfile
import traceback
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
with atheris.instrument_imports(include=["ftlearn"]):
    from reader_samples import READERS, WORDS, outcome

    import ftlearn.formats.delimited
    import ftlearn.formats.galileo  # noqa: F401

NAMES = list(READERS)


def mutate(data: bytes, most: int, seed: int) -> bytes:
    """Half the time change a whole word, since changed bytes seldom get past the syntax."""
    rng = random.Random(seed)
    words = list(re.finditer(rb'"[^"\n]*"|[\w.-]+', data[1:]))
    if not words or rng.random() < 0.5:
        return data[:1] + atheris.Mutate(data[1:], most - 1)
    old = rng.choice(words)
    new = rng.choice(WORDS).encode() if rng.random() < 0.6 else rng.choice(words)[0]
    if old[0].startswith(b'"') and rng.random() < 0.6:
        new = b'"' + new.strip(b'"') + b'"'
    return (data[: old.start() + 1] + new + data[old.end() + 1 :])[:most]


def main(folder: Path, options: list[str], scratch: Path) -> None:
    corpus = folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, (name, (_, samples)) in enumerate(READERS.items()):
        for index, sample in enumerate(samples):
            (corpus / f"{index}-{name}").write_bytes(bytes([number]) + sample)

    def read(data: bytes) -> None:
        name = NAMES[sum(data[:1]) % len(NAMES)]
        try:
            outcome(name, data[1:], scratch)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            last = [frame for frame in frames if "ftlearn" in frame.filename][-1]
            place = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            if not (folder / f"{place}.txt").exists():
                (folder / f"{place}.txt").write_text(traceback.format_exc(), errors="replace")
                (folder / f"{place}.{name}").write_bytes(data[1:])

    settings = ["-max_len=12000", "-len_control=0", "-timeout=10", f"-artifact_prefix={folder}/"]
    atheris.Setup([sys.argv[0], str(corpus), *settings, *options], read, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1]), sys.argv[2:], Path(temporary))
