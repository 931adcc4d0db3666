package dev.quintab.core.memory;

import org.agrona.BitUtil;

/** The unit in which a processor fetches memory. Each table starts on one. */
public final class CacheLine {
  public static final int LENGTH = BitUtil.CACHE_LINE_LENGTH;

  private CacheLine() {}

  /** How many bytes after an address the next line starts; 0 if one starts there. */
  public static long padding(long address) {
    return BitUtil.align(address, (long) LENGTH) - address;
  }
}
