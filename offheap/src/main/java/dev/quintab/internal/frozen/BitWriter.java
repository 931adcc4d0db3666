package dev.quintab.internal.frozen;

import dev.quintab.internal.file.Appender;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.PageSums;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

/**
 * Writes one part of a frozen file as a stream of bits, from the lowest up, with the sums of its
 * pages. It writes in the aligned blocks of an {@link Appender}, for the same reason.
 */
final class BitWriter {
  private final Output output;
  private final long identity;
  private final long directoryStart;
  private final long end;
  private final ByteBuffer block;

  /** Where the block starts in the file. */
  private long position;

  private long word;
  private int used;

  /** Takes bytes at offsets in a file. */
  interface Output {
    void write(long position, ByteBuffer bytes) throws IOException;
  }

  /** Takes a range of the body that starts with a page. */
  BitWriter(Output output, FrozenLayout layout, long from, long to) {
    this.output = output;
    identity = layout.identity();
    directoryStart = Image.HEADER_LENGTH + layout.directoryStart();
    position = Image.HEADER_LENGTH + from;
    end = Image.HEADER_LENGTH + to;
    block = littleEndian((int) Math.min(Appender.BLOCK, to - from));
    startBlock();
  }

  /** Adds a field, which has no bit set above its width. */
  void add(long field, int width) throws IOException {
    word |= field << used;
    used += width;
    if (used >= Long.SIZE) {
      used -= Long.SIZE;
      if (!block.putLong(word).hasRemaining()) {
        flush();
      }
      word = used == 0 ? 0 : field >>> (width - used);
    }
  }

  /** Adds zeros up to the end of a word. */
  void endWord() throws IOException {
    add(0, -used & (Long.SIZE - 1));
  }

  /** Adds zeros up to the end of the part. */
  void finish() throws IOException {
    endWord();
    while (position < end) {
      add(0, Long.SIZE);
    }
  }

  private void flush() throws IOException {
    int length = block.limit();
    int first = (int) ((position - directoryStart) >> PageSums.PAGE_SHIFT);
    ByteBuffer sums = littleEndian((length / PageSums.PAGE_LENGTH + 1) * Integer.BYTES);
    CRC32C crc = new CRC32C();
    for (int at = 0, page = first; at < length; at += PageSums.PAGE_LENGTH, page++) {
      crc.reset();
      crc.update(block.array(), at, Math.min(PageSums.PAGE_LENGTH, length - at));
      sums.putInt((int) crc.getValue() ^ PageSums.salt(identity, page));
    }
    output.write(position, block.flip());
    output.write(Image.HEADER_LENGTH + PageSums.offsetOf(first), sums.flip());
    position += length;
    startBlock();
  }

  private void startBlock() {
    block.clear().limit((int) Math.min(Appender.BLOCK - position % Appender.BLOCK, end - position));
  }

  static ByteBuffer littleEndian(int length) {
    return ByteBuffer.allocate(length).order(ByteOrder.LITTLE_ENDIAN);
  }
}
