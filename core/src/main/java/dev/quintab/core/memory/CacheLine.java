package dev.quintab.core.memory;

/** The unit in which a processor fetches memory. Each table starts on one. */
public final class CacheLine {
  public static final int LENGTH = 64;

  private CacheLine() {}

  /** How many bytes after an address the next line starts; 0 if one starts there. */
  public static long padding(long address) {
    return align(address, LENGTH) - address;
  }

  /** Rounds up to a multiple of a power of two. */
  public static long align(long number, long alignment) {
    return (number + alignment - 1) & -alignment;
  }
}
