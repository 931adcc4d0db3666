package dev.quintab.internal.file;

import java.io.ByteArrayOutputStream;
import java.io.IOException;

/**
 * Writes a file from its start in aligned blocks of 2 MiB. Linux can cache such blocks as huge
 * pages and map them so, which spares lookups in a new file most of their TLB misses.
 */
public final class Appender {
  public static final int BLOCK = 2 << 20;

  private final OpenFile file;
  private final ByteArrayOutputStream pending = new ByteArrayOutputStream();

  private long written;

  public Appender(OpenFile file) {
    this.file = file;
  }

  public void append(byte[] bytes) throws IOException {
    for (int done = 0; done < bytes.length; ) {
      int length = Math.min(bytes.length - done, BLOCK - pending.size());
      pending.write(bytes, done, length);
      done += length;
      if (pending.size() == BLOCK) {
        flush();
      }
    }
  }

  /** The bytes appended so far. */
  public long length() {
    return written + pending.size();
  }

  public void flush() throws IOException {
    file.write(written, pending.toByteArray());
    written += pending.size();
    pending.reset();
  }
}
