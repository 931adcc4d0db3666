package dev.quintab.internal.journal;

/**
 * The lengths that keep a journal under its bound: 48 bytes for each entry, and 32 extents, which
 * is 4 MiB.
 *
 * <p>A copy takes 17 bytes for each entry, and may take 1 for the changes that come meanwhile. So a
 * checkpoint that begins at 25 ends at 43. Removals lower the bound, by 48 each. Then the file must
 * get shorter, which may take two checkpoints: so those begin at 45.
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

  /** One extent is left for the next write. */
  static boolean isPassed(Extents extents, long entries) {
    return extents.length() > ENTRY_BYTES * entries + (31L << extents.shift);
  }
}
