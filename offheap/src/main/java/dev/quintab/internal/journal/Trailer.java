package dev.quintab.internal.journal;

import dev.quintab.internal.io.DiskFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * What a journal that was closed has after its last extent: all that the next writer needs to go on
 * with it, so that it need not read a frame. That writer cuts it off before its first change.
 *
 * <pre>
 *  -64        -56       -48      -40      -32     -24        -16     -12     -8      -4
 *  | identity | session | digest | number | first | position | count | shift | words | CRC |
 * </pre>
 *
 * Before those lie some words with a bit for each free extent. The CRC covers them too.
 */
record Trailer(long identity, long session, long digest, long number, long first, Extents extents) {
  private static final int LENGTH = 64;

  void write(DiskFile file) throws IOException {
    long[] free = extents.free().toLongArray();
    ByteBuffer bytes = littleEndian(free.length * Long.BYTES + LENGTH);
    Arrays.stream(free).forEach(bytes::putLong);
    bytes.putLong(identity).putLong(session).putLong(digest).putLong(number).putLong(first);
    bytes.putLong(extents.position()).putInt(extents.count()).putInt(extents.shift);
    bytes.putInt(free.length).putInt(crc(bytes));
    file.truncate(extents.length());
    file.write(extents.length(), bytes.flip());
  }

  /** The trailer of a file whose extents have 2^shift bytes, or null if it has no such thing. */
  static @Nullable Trailer read(DiskFile file, int shift) throws IOException {
    long length = file.length();
    if (length < LENGTH) {
      return null;
    }
    ByteBuffer fixed = littleEndian(LENGTH);
    file.read(length - LENGTH, fixed);
    fixed.position(LENGTH - 4 * Integer.BYTES);
    int count = fixed.getInt();
    int ownShift = fixed.getInt();
    int words = fixed.getInt();
    if (ownShift != shift
        || words < 0
        || words > count / Long.SIZE + 1
        || ((long) count << shift) + (long) words * Long.BYTES + LENGTH != length) {
      return null;
    }
    ByteBuffer bytes = littleEndian(words * Long.BYTES + LENGTH);
    file.read((long) count << shift, bytes);
    if (fixed.getInt() != crc(bytes)) {
      return null;
    }
    BitSet free = BitSet.valueOf(bytes.slice(0, words * Long.BYTES));
    fixed.rewind();
    return new Trailer(
        fixed.getLong(),
        fixed.getLong(),
        fixed.getLong(),
        fixed.getLong(),
        fixed.getLong(),
        new Extents(file, shift, count, free, fixed.getLong()));
  }

  private static ByteBuffer littleEndian(int length) {
    return ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static int crc(ByteBuffer bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), 0, bytes.capacity() - Integer.BYTES);
    return (int) crc.getValue();
  }
}
