package dev.quintab;

/** Where an index in memory gets that memory. */
public enum Allocation {
  /** From the JDK, outside the heap. It needs no flag. */
  NATIVE,

  /** From Chronicle Bytes native stores. It needs that library and its JVM flags. */
  CHRONICLE_BYTES
}
