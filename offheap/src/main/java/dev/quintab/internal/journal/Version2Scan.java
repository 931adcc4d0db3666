package dev.quintab.internal.journal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;

/**
 * Reads a journal of version 2 through: frames with no gaps, which start with a copy of the table.
 */
final class Version2Scan {
  private long entries;
  private long peak;

  private Version2Scan() {}

  /** A torn tail ends the journal, but a fault before a known commit is damage. */
  static JournalContents read(Path path, FrameReader reader) throws IOException {
    Version2Scan counts = new Version2Scan();
    Frame last = new Frame(0, 0, 0, 0, 0, 0, 0, 0, 0);
    long earlierSession = 0;
    long end = 0;
    for (ByteBuffer bytes; (bytes = reader.frameAt(end)) != null; end += bytes.limit()) {
      Frame frame = Frame.read(bytes);
      if ((end > 0 && frame.identity() != last.identity())
          || frame.number() < last.number()
          || !Frame.readRecords(bytes, (kind, key, value) -> counts.count(kind))) {
        throw reader.damaged(end, "the frame there does not follow the one before it");
      }
      if (bytes.limit() > Frame.VERSION_2_HEAD_LENGTH) {
        earlierSession = 0;
      } else if (frame.session() != last.session()) {
        earlierSession = last.session();
      }
      last = frame;
    }
    if (last.session() == 0) {
      throw reader.damaged(end, "its copy of the table is not whole");
    }
    for (long position = end; (position = reader.nextFrame(position + 1)) >= 0; ) {
      Frame later = Frame.read(Objects.requireNonNull(reader.frameAt(position)));
      if (later.identity() == last.identity() && later.committed() > last.number()) {
        throw reader.lostCommit(end, later.committed(), last.number());
      }
    }
    return new JournalContents(
        path, List.of(new Run(0, end, 0, last, counts.peak)), List.of(), earlierSession);
  }

  private void count(byte kind) {
    if (kind == Frame.INSERTION) {
      peak = Math.max(peak, ++entries);
    } else if (kind == Frame.REMOVAL) {
      entries--;
    } else if (kind == Frame.CLEAR) {
      entries = 0;
    }
  }
}
