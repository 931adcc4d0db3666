package dev.quintab.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.quintab.FileIndex;
import dev.quintab.Quintab;
import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Path;

/**
 * A persistent offset index for an append-only log. A record is an id, a length and that many
 * bytes. The log is written first, so after a kill the index catches up from where it stopped.
 */
public final class LogIndex implements Closeable {
  /** The key under which the index keeps how much of the log it covers. No record has this id. */
  private static final long COVERED = Long.MIN_VALUE;

  private static final int RECORD_HEADER = Long.BYTES + Integer.BYTES;

  private final RandomAccessFile log;
  private final FileIndex offsets;

  LogIndex(Path folder) throws IOException {
    offsets = Quintab.builder().openOrCreate(folder.resolve("log.qtab"));
    log = new RandomAccessFile(folder.resolve("log").toFile(), "rw");
    catchUp();
  }

  private void catchUp() throws IOException {
    long at = offsets.get(COVERED);
    while (at + RECORD_HEADER <= log.length()) {
      log.seek(at);
      long id = log.readLong();
      long end = at + RECORD_HEADER + log.readInt();
      if (end > log.length()) {
        break;
      }
      offsets.put(id, at);
      offsets.put(COVERED, end);
      at = end;
    }
    log.setLength(at); // Drops a record that was cut short.
  }

  void append(long id, String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    log.seek(log.length());
    log.write(
        ByteBuffer.allocate(RECORD_HEADER + bytes.length)
            .putLong(id)
            .putInt(bytes.length)
            .put(bytes)
            .array());
    catchUp();
  }

  String read(long id) throws IOException {
    log.seek(offsets.getOrThrow(id) + Long.BYTES);
    byte[] bytes = new byte[log.readInt()];
    log.readFully(bytes);
    return new String(bytes, UTF_8);
  }

  @Override
  public void close() throws IOException {
    try (offsets;
        log) {
      log.getFD().sync();
    }
  }

  public static void main(String[] args) throws IOException {
    try (LogIndex log = new LogIndex(Path.of(args[0]))) {
      for (long id = 1; id <= 1000; id++) {
        log.append(id, "event " + id);
      }
    }
    try (LogIndex log = new LogIndex(Path.of(args[0]))) {
      System.out.println(log.read(42));
    }
  }
}
