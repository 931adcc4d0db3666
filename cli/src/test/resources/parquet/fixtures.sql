-- Writes the files of this folder: duckdb < fixtures.sql, with DuckDB 1.5.1.
--
-- Spark 4.0 wrote the folder "spark", with its defaults and in two parts, from this query:
--   SELECT id * 7 AS id, CAST(id AS INT) AS n, CAST(id AS DECIMAL(20, 0)) AS wide,
--     CAST(id AS DECIMAL(8, 0)) AS narrow, timestamp_micros(id * 40000000001) AS at
--   FROM range(-50, 50, 1, 2)
CREATE TABLE squares AS SELECT i AS id, i * i AS square, 'n' || i % 7 AS note FROM range(5000) t(i);
COPY squares TO 'snappy.parquet' (COMPRESSION snappy, ROW_GROUP_SIZE 2048, PARQUET_VERSION v2);
COPY squares TO 'zstd.parquet' (COMPRESSION zstd, ROW_GROUP_SIZE 2048);
COPY squares TO 'gzip.parquet' (COMPRESSION gzip, ROW_GROUP_SIZE 2048);
COPY squares TO 'lz4.parquet' (COMPRESSION lz4_raw, PARQUET_VERSION v2);
COPY (FROM squares LIMIT 3) TO 'brotli.parquet' (COMPRESSION brotli);
COPY (FROM squares LIMIT 0) TO 'empty.parquet';
COPY (SELECT square, id FROM squares LIMIT 3) TO 'swapped.parquet';
COPY (
  SELECT * FROM (VALUES
    (1, (-128)::TINYINT, 4294967295::UINTEGER, 18446744073709551615::UBIGINT, -5::DECIMAL(4, 0),
      -123456789012::DECIMAL(18, 0), 18446744073709551615::DECIMAL(38, 0),
      18446744073709551616::DECIMAL(38, 0), DATE '1969-12-31', TIMESTAMP '1970-01-01 00:00:01.000002',
      TIMESTAMP_MS '1970-01-01 00:00:01', '007', 'ff', NULL::BIGINT, 1.0::DOUBLE, 1.00::DECIMAL(5, 2),
      [1], {'a': 1}, true, UUID '00112233-4455-6677-8899-aabbccddeeff', 'Zürich, "CH"'),
    (2, 127, 1, 2, 3, 4, -9223372036854775808, 5, DATE '2026-01-01', TIMESTAMP '1969-12-31 23:59:59',
      TIMESTAMP_MS '1970-01-01 00:00:02', '-8', 'NA', 9, 2, 2, [], {'a': 2}, false, NULL, ' a'))
  t("Row Id", tiny, u32, u64, d4, d18, d38, huge, day, "at", at_ms, digits, hex, sparse, real, price,
    list, struct, flag, uuid, name)
) TO 'types.parquet' (COMPRESSION uncompressed);
COPY (SELECT 3 AS "Row Id", TIMESTAMP_MS '1970-01-01 00:00:03' AS "at") TO 'millis.parquet';
