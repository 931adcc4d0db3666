package dev.quintab.internal.journal;

/**
 * The lengths that keep a journal under its bound: 48 bytes for each entry, and 32 extents, which
 * is 4 MiB.
 *
 * <p>A checkpoint copies each entry in 17 bytes, and allows 1 more for the changes that come
 * meanwhile. So one that begins when the journal has 25 bytes an entry ends with 43. Each removal
 * lowers the bound by 48 bytes, and the file must then get shorter. That may take two checkpoints,
 * so they begin when the file has 45 bytes an entry.
 */
final class Bounds {
  private Bounds() {}

  /** What a removal takes off the bound. */
  static final int ENTRY_BYTES = 48;

  static boolean needsCheckpoint(Extents extents, long entries) {
    return extents.bytesInUse() > 25 * entries + (14L << extents.shift);
  }

  /** The bytes of changes by which a checkpoint must have ended. */
  static long roomForChanges(Extents extents, long entries) {
    return entries + (4L << extents.shift);
  }

  static boolean needsShortening(Extents extents, long entries) {
    return extents.length() > usualLength(extents, entries);
  }

  static boolean mayExtend(Extents extents, long entries) {
    return extents.length() + (1L << extents.shift) <= usualLength(extents, entries);
  }

  private static long usualLength(Extents extents, long entries) {
    return 45 * entries + (23L << extents.shift);
  }

  /** Whether the file has passed its bound. One extent is left for the next write. */
  static boolean isPassed(Extents extents, long entries) {
    return extents.length() > ENTRY_BYTES * entries + (31L << extents.shift);
  }
}
