package dev.quintab.internal.journal;

import dev.quintab.internal.journal.JournalContents.Run;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;

/**
 * Works out the latest state that a journal holds. Its frames lie in any order, among stale and
 * torn ones. A chain of frames with no number missing is a state if it reaches back to the frame
 * that its last one names as the first.
 */
final class RingScan {
  private RingScan() {}

  /**
   * Finds the latest state. A torn tail ends the journal, but a fault before a known commit is
   * damage.
   *
   * @param page a copy of the table's header
   * @param lastWanted it ends with this frame, or with the one that repeats it
   */
  static JournalContents read(Path path, FrameReader reader, ByteBuffer page, long lastWanted)
      throws IOException {
    List<Run> runs = findRuns(reader, lastWanted);
    if (runs.isEmpty()) {
      throw reader.damaged(0, "it does not start as a journal does");
    }
    runs.sort(Comparator.comparingLong(Run::firstNumber));
    List<Run> latest = List.of();
    for (int from = 0, to = 1; to <= runs.size(); to++) {
      Frame last = runs.get(to - 1).last();
      if (last.first() != 0 && last.first() >= runs.get(from).firstNumber()) {
        latest = runs.subList(from, to);
      }
      if (to < runs.size() && !follows(runs.get(to), last)) {
        from = to;
      }
    }
    if (latest.isEmpty()) {
      throw reader.damaged(
          runs.get(0).end(), "its copy of the table is not whole, or was cut short");
    }
    Run end = latest.get(latest.size() - 1);
    for (Run run : runs) {
      Frame other = run.last();
      if (other.identity() == end.last().identity() && other.committed() > end.last().number()) {
        throw reader.lostCommit(end.end(), other.committed(), end.last().number());
      }
    }
    List<Run> needed =
        latest.stream().filter(run -> run.last().number() >= end.last().first()).toList();
    return new JournalContents(path, needed, HeaderFrames.after(end.last(), page, lastWanted));
  }

  private static boolean follows(Run run, Frame last) {
    return run.firstNumber() == last.number() + 1 && run.last().identity() == last.identity();
  }

  private static List<Run> findRuns(FrameReader reader, long lastWanted) throws IOException {
    List<Run> runs = new ArrayList<>();
    for (long position = 0; (position = reader.nextFrame(position)) >= 0; ) {
      ByteBuffer bytes = Objects.requireNonNull(reader.frameAt(position));
      Frame frame = Frame.read(bytes);
      Run run =
          new Run(position, position + bytes.limit(), frame.firstNumber(), frame, frame.peak());
      Run before = runs.isEmpty() ? null : runs.get(runs.size() - 1);
      // A run ends where a transaction begins that may never have been finished.
      boolean begins = before != null && before.last().first() != 0 && frame.first() == 0;
      if (frame.firstNumber() > lastWanted) {
        position = run.end();
        continue;
      }
      if (before != null && before.end() == position && follows(run, before.last()) && !begins) {
        long peak = Math.max(before.peak(), frame.peak());
        runs.set(
            runs.size() - 1, new Run(before.start(), run.end(), before.firstNumber(), frame, peak));
      } else {
        runs.add(run);
      }
      position = run.end();
    }
    return runs;
  }
}
