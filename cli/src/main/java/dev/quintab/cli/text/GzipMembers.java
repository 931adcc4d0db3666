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
  private final BufferedInputStream source;
  private @Nullable InputStream member;

  GzipMembers(BufferedInputStream source) {
    this.source = source;
  }

  @Override
  public int read() throws IOException {
    byte[] one = new byte[1];
    return readNBytes(one, 0, 1) == 0 ? -1 : one[0] & 0xFF;
  }

  @Override
  public int read(byte[] bytes, int offset, int length) throws IOException {
    try {
      while (member != null || skipPadding()) {
        if (member == null) {
          member = new GzipCompressorInputStream(source);
        }
        int count = member.read(bytes, offset, length);
        if (count >= 0) {
          return count;
        }
        member = null;
      }
      return -1;
    } catch (IOException e) {
      throw new BadInputException(
          "the gzip data is cut short or damaged"
              + (e.getMessage() == null ? "" : " (" + e.getMessage() + ")"));
    }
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
