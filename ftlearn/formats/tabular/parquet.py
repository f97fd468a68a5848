"""Parquet files. A row's line is its number, counted from 1."""

import os
from collections.abc import Callable, Iterator
from itertools import accumulate

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ftlearn.formats import limits
from ftlearn.formats.files import PathName
from ftlearn.formats.tabular.archives import is_packed, read_bytes, stored_size
from ftlearn.formats.tabular.batches import Batch, Source, as_text, as_text_or_numbers
from ftlearn.model.errors import InputError

_BATCH_CELLS = 1 << 22
# Each column of each batch costs some calls, so a wide table gets larger batches.
_MANY_COLUMNS = 256


def open_parquet(path: PathName, *, numbers: bool = False) -> Source:
    content = pa.py_buffer(read_bytes(path)) if is_packed(path) else os.fspath(path)
    try:
        # In nanoseconds, Spark's 9999-12-31 would overflow.
        file = pq.ParquetFile(content, pre_buffer=False, coerce_int96_timestamp_unit="us")
    except (pa.ArrowException, OSError) as error:
        raise _damaged(error, path) from error
    if not file.schema_arrow.names:
        raise InputError("the file is empty", path)
    about = file.metadata
    limits.check_shape(about.num_rows, about.num_columns, path)
    packed = stored_size(path)
    try:
        for size in accumulate(_unpacked_sizes(content, about)):
            limits.check_unpacked(size, packed, limits.TABLE_BYTES, path)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(error, path) from error
    batches = _batches(file, path, as_text_or_numbers if numbers else as_text)
    return typed_source(file.schema_arrow, batches)


def typed_source(schema: pa.Schema, batches: Iterator[Batch]) -> Source:
    """The batches, with what an Arrow schema says of their columns."""
    spans = [index for index, kind in enumerate(schema.types) if pa.types.is_duration(kind)]
    return Source(
        schema.names,
        batches,
        only_records=True,
        spans=spans,
        categorical=[n for n, kind in enumerate(schema.types) if pa.types.is_dictionary(kind)],
        units={
            index: column.metadata[b"unit"].decode(errors="replace")
            for index, column in enumerate(schema)
            if b"unit" in (column.metadata or ())
        },
    )


def _unpacked_sizes(content: str | pa.Buffer, about: pq.FileMetaData) -> Iterator[int]:
    """The stated sizes, and then those of the long texts that a dictionary stores only once."""
    groups = [about.row_group(group) for group in range(about.num_row_groups)]
    yield sum(group.total_byte_size for group in groups)
    texts = {}
    for index, column in enumerate(map(about.schema.column, range(about.num_columns))):
        if column.physical_type == "BYTE_ARRAY":
            texts[index] = column.path
        elif column.physical_type == "FIXED_LEN_BYTE_ARRAY" and column.length > limits.SHORT_TEXT:
            yield column.length * about.num_rows
    with pq.ParquetFile(content, metadata=about, read_dictionary=[*texts.values()]) as file:
        for number, group in enumerate(groups):
            for chunk in map(group.column, texts):
                if chunk.has_dictionary_page and "DELTA" not in "".join(chunk.encodings):
                    batches = file.iter_batches(row_groups=[number], columns=[chunk.path_in_schema])
                    yield from _long_texts(batches)


def _long_texts(batches: Iterator[pa.RecordBatch]) -> Iterator[int]:
    for batch in batches:
        for column in batch.columns:
            while pa.types.is_nested(column.type):
                column = column.field(0) if pa.types.is_struct(column.type) else column.values
            if pa.types.is_dictionary(column.type) and len(column.dictionary):
                lengths = pc.binary_length(column.dictionary).to_numpy()
                if lengths.max() <= limits.SHORT_TEXT:
                    return  # Each batch comes with the whole dictionary.
                used = lengths[column.indices.drop_null().to_numpy()]
                yield int(used[used > limits.SHORT_TEXT].sum(dtype=np.int64))


def _damaged(error: Exception, path: PathName) -> InputError:
    return InputError(f"cannot read this as Parquet: {error}", path)


def _batches(
    file: pq.ParquetFile, path: PathName, convert: Callable[[pa.Array], pa.Array]
) -> Iterator[Batch]:
    line = 1
    try:
        with file:
            columns = len(file.schema_arrow)
            cells = _BATCH_CELLS * (4 if columns > _MANY_COLUMNS else 1)
            for batch in file.iter_batches(1 + cells // columns):
                lines = np.arange(line, line + len(batch), dtype=np.int32)
                yield Batch([convert(column) for column in batch.columns], lines)
                line += len(batch)
    except (pa.ArrowException, OSError) as error:
        raise _damaged(error, path) from error
