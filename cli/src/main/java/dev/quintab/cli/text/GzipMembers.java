package dev.quintab.cli.text;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Unzips every member of a gzip stream. The JDK's stream ends quietly at a member with a damaged
 * header; here nothing but a member or zero padding may follow a member.
 */
final class GzipMembers extends InputStream {
  private final Source source;
  private @Nullable InputStream member;

  /**
   * A header's extra field may be free text, which the library refuses. So that field is cut out.
   */
  private static final class Source extends BufferedInputStream {
    private static final int FIXED_LENGTH = 10;
    private static final int FLAGS_OFFSET = 3;
    private static final int HAS_EXTRA = 4;
    private static final int LONGEST_EXTRA = Short.BYTES + (1 << Short.SIZE);

    Source(InputStream in) {
      super(in, 1 << 16);
    }

    void dropExtraField() throws IOException {
      mark(FIXED_LENGTH + LONGEST_EXTRA);
      byte[] fixed = readNBytes(FIXED_LENGTH);
      if (fixed.length < FIXED_LENGTH || (fixed[FLAGS_OFFSET] & HAS_EXTRA) == 0) {
        reset();
        return;
      }
      readNBytes(Math.max(0, read() | read() << Byte.SIZE));
      fixed[FLAGS_OFFSET] ^= HAS_EXTRA;
      pos -= FIXED_LENGTH;
      System.arraycopy(fixed, 0, buf, pos, FIXED_LENGTH);
    }
  }

  GzipMembers(InputStream source) {
    this.source = new Source(source);
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xFF;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    while (member != null || skipPadding()) {
      if (member == null) {
        source.dropExtraField();
        member = new GzipCompressorInputStream(source);
      }
      int count = member.read(bytes, offset, length);
      if (count >= 0) {
        return count;
      }
      member = null;
    }
    return -1;
  }

  /** Returns whether anything follows the padding. */
  private boolean skipPadding() throws IOException {
    int next;
    do {
      source.mark(1);
      next = source.read();
    } while (next == 0);
    source.reset();
    return next > 0;
  }
}
