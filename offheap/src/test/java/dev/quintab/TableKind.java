package dev.quintab;

/** Each pair of a probing and a slot layout. */
enum TableKind {
  /** The default. */
  LINEAR,
  BLOCKED,
  /** With no hints, so that it widens wherever it can. */
  COMPACT
}
