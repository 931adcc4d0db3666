package dev.quintab.internal.dictionary;

import dev.quintab.LongIndex;
import dev.quintab.LongLookup;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.memory.Closing;
import dev.quintab.internal.memory.NativeAllocator;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A log in a file that somebody else may write. It uses the table beside the file if that is a live
 * writer's, or was closed with the log. Otherwise it makes one in memory, until a writer comes.
 */
public final class LogFollower implements Backing {
  private final CurrentView current = new CurrentView();
  private final Path path;
  private final String name;
  private final Settings settings;
  private final Tables tables;

  /** What was chosen for the current view. */
  private @Nullable Choice choice;

  /**
   * A table, and the count of writers when it was chosen.
   *
   * @param own the same table, if it is this reader's own
   * @param mark the log's at that time
   * @param soundMark the one that counted
   */
  private record Choice(
      LongLookup table, @Nullable LongIndex own, long writers, long mark, long soundMark)
      implements Resource {
    long markThatCounts(MappedLog now) {
      return now.mark() == mark ? soundMark : now.mark();
    }

    @Override
    public void free() {
      Closing.all(table, own);
    }
  }

  private LogFollower(Path path, Settings settings, Tables tables) throws IOException {
    this.path = IndexPaths.existing(path);
    name = path.toString();
    this.settings = settings;
    this.tables = tables;
  }

  public static Dictionary open(Path path, Settings settings, Tables tables) throws IOException {
    LogFollower follower = new LogFollower(path, settings, tables);
    try {
      follower.lay(null);
      return new Dictionary(follower.current, follower, null, settings, tables);
    } catch (IOException | RuntimeException | Error e) {
      follower.current.close();
      throw e;
    }
  }

  @Override
  public void follow() throws IOException {
    View last = current.get();
    if (last.isOutdated() || last.isBehind(last.mark())) {
      lay(last);
    }
  }

  /** Maps the file again, and chooses the table again if there has been a new writer. */
  private void lay(@Nullable View last) throws IOException {
    MappedLog mapped = MappedLog.of(path, name);
    KeyLog log = mapped.log();
    List<Resource> unused = new ArrayList<>(List.of(current.lifetime.hold(log.image)));
    try {
      if (last != null && !log.image.identity().equals(last.log().image.identity())) {
        throw new FileSystemException(
            name, null, "it has changed, and its path now holds another file; open that anew");
      }
      KeyHash hash = LogFiles.hashOf(log, settings);
      Choice earlier = choice;
      Choice next = earlier;
      // A stored table lags if the writer has come by another path, with another table.
      if (next == null
          || next.writers != mapped.writers()
          || (next.own == null
              && next.table.size() < KeyLog.countOf(next.markThatCounts(mapped)))) {
        next = current.lifetime.hold(choose(mapped, hash));
        unused.add(next);
      }
      long mark = next.markThatCounts(mapped);
      if (next.own != null) {
        new LogScan(log, hash, mark).addTo(next.own);
      }
      if (last == null && settings.verifyOnOpen) {
        new LogScan(log, hash, mark).check(0);
      }
      if (last == null && settings.preload) {
        log.image.load();
      }
      long covered = KeyLog.countOf(mark);
      long fingerprint = log.get(Header.FINGERPRINT_OFFSET);
      current.set(
          new View(
              log,
              hash,
              next.table,
              fingerprint,
              mapped.epoch(),
              covered,
              next.mark,
              next.soundMark));
      choice = next;
      unused.clear();
      if (last != null) {
        unused.add(last.log().image);
      }
      if (earlier != null && !earlier.equals(next)) {
        unused.add(earlier);
      }
    } finally {
      current.lifetime.retire(unused, false);
    }
  }

  private Choice choose(MappedLog mapped, KeyHash hash) throws IOException {
    long mark = mapped.soundMark(hash);
    LongLookup stored = TableFiles.tryRead(path, hash, settings, tables);
    if (stored != null) {
      if (mapped.hasWriter()
          ? stored.missingValue() == hash.absent() && stored.size() >= KeyLog.countOf(mark)
          : TableFiles.isClosedWith(stored, mapped.log(), hash, mark)) {
        return new Choice(stored, null, mapped.writers(), mapped.mark(), mark);
      }
      stored.close();
    }
    LongIndex own =
        tables.build(
            TableFiles.settings(settings, hash, KeyLog.countOf(mark)), NativeAllocator.INSTANCE);
    return new Choice(own.reader(), own, mapped.writers(), mapped.mark(), mark);
  }

  @Override
  public List<Path> files() {
    return List.of(path);
  }
}
