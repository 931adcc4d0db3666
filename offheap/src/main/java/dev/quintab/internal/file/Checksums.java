package dev.quintab.internal.file;

import dev.quintab.core.memory.Region;
import dev.quintab.internal.memory.Spares;
import java.util.zip.CRC32C;

/** The CRC-32C of bytes outside the heap. It allocates nothing, but at its first use. */
public final class Checksums {
  private static final Spares<Checksums> SPARES = new Spares<>(Checksums::new);

  /** The JDK sums only arrays and buffers, so the bytes are copied first. */
  private final byte[] block = new byte[PageSums.PAGE_LENGTH];

  private final CRC32C crc = new CRC32C();

  private Checksums() {}

  /** Sums a range. */
  public static int crc(Region bytes, long from, long to) {
    Checksums own = SPARES.borrow();
    own.crc.reset();
    for (long start = from; start < to; start += own.block.length) {
      int length = (int) Math.min(own.block.length, to - start);
      bytes.read(start, own.block, 0, length);
      own.crc.update(own.block, 0, length);
    }
    int sum = (int) own.crc.getValue();
    SPARES.giveBack(own);
    return sum;
  }
}
