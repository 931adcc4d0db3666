package dev.quintab.internal.journal;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Change;
import dev.quintab.internal.io.LogFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Reads a journal through. A torn tail ends it, but a fault before a known commit is damage. */
final class FrameReader {
  private static final int WINDOW = 4 * Frame.LONGEST;

  private final Path path;
  private final LogFile file;
  private final long length;
  private final ByteBuffer window =
      ByteBuffer.allocate(WINDOW).order(ByteOrder.LITTLE_ENDIAN).limit(0);
  private long windowStart;
  private long entries;
  private long peak;

  private FrameReader(Path path, LogFile file) throws IOException {
    this.path = path;
    this.file = file;
    this.length = file.length();
  }

  /** Passes on each record of the journal at a path. */
  static JournalContents read(Path path, Frame.Sink sink) throws IOException {
    if (!Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS)) {
      throw new DamagedIndexException("its journal " + path + " is missing");
    }
    LogFile file = LogFile.open(path, false);
    try {
      return new FrameReader(path, file).read(sink);
    } finally {
      file.free();
    }
  }

  private JournalContents read(Frame.Sink sink) throws IOException {
    Frame.Sink counting =
        (kind, key, value) -> {
          count(kind);
          sink.accept(kind, key, value);
        };
    Frame last = new Frame(0, 0, 0, 0, 0);
    long earlierSession = 0;
    long end = 0;
    for (ByteBuffer bytes; (bytes = frameAt(end)) != null; end += bytes.limit()) {
      Frame frame = Frame.read(bytes);
      if ((end > 0 && frame.identity() != last.identity())
          || frame.number() < last.number()
          || !Frame.readRecords(bytes, counting)) {
        throw damaged(end, "the frame there does not follow the one before it");
      }
      if (bytes.limit() > Frame.HEAD_LENGTH) {
        earlierSession = 0;
      } else if (frame.session() != last.session()) {
        earlierSession = last.session();
      }
      last = frame;
    }
    if (last.session() == 0) {
      throw damaged(
          end,
          end == 0 ? "it does not start as a journal does" : "its copy of the table is not whole");
    }
    requireNoLaterCommit(last, end);
    return new JournalContents(path, last, earlierSession, entries, peak, end);
  }

  private void count(Change kind) {
    switch (kind) {
      case INSERTION -> peak = Math.max(peak, ++entries);
      case REMOVAL -> entries--;
      case CLEAR -> entries = 0;
      case UPDATE -> {}
    }
  }

  private void requireNoLaterCommit(Frame last, long end) throws IOException {
    for (long position = end + 1; position + Frame.HEAD_LENGTH <= length; position++) {
      ByteBuffer bytes = frameAt(position);
      if (bytes != null) {
        Frame later = Frame.read(bytes);
        if (later.identity() == last.identity() && later.committed() > last.number()) {
          throw damaged(
              end,
              "frame "
                  + later.committed()
                  + " was committed, but only those up to "
                  + last.number()
                  + " can be read");
        }
        position += bytes.limit() - 1;
      }
    }
  }

  private @Nullable ByteBuffer frameAt(long position) throws IOException {
    if (Math.min(length, position + Frame.LONGEST) > windowStart + window.limit()) {
      windowStart = position;
      file.read(position, window.clear());
      window.flip();
    }
    return Frame.validAt(window, (int) (position - windowStart), position);
  }

  private DamagedIndexException damaged(long position, String cause) {
    return new DamagedIndexException(
        "its journal " + path + " is damaged at byte " + position + ": " + cause);
  }
}
