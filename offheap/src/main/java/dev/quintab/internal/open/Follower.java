package dev.quintab.internal.open;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.layout.Totals;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.file.Audit;
import dev.quintab.internal.file.ChunkMap;
import dev.quintab.internal.file.GrowingSlots;
import dev.quintab.internal.file.Header;
import dev.quintab.internal.file.Image;
import dev.quintab.internal.file.ImageStorage;
import dev.quintab.internal.file.IndexPaths;
import dev.quintab.internal.file.Inspection;
import dev.quintab.internal.file.JournalMarks;
import dev.quintab.internal.file.OpenFile;
import dev.quintab.internal.file.Owner;
import dev.quintab.internal.file.Seal;
import dev.quintab.internal.file.StoredTable;
import dev.quintab.internal.file.TableHeader;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.JournalPoint;
import dev.quintab.internal.index.Metrics;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableReader;
import dev.quintab.internal.index.TableSource;
import dev.quintab.internal.journal.JournalRecovery;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.memory.Pins;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.memory.Waits;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A stored table that somebody else may write. In a file, it follows the writer: chunk by chunk
 * through a growth, to a longer mapping, and to a new file after a rebuild.
 */
final class Follower implements TableSource {
  /** A commit that lasts longer than this many rounds of waiting may have lost its writer. */
  private static final int ROUNDS_BEFORE_DOUBT = 210;

  /**
   * A table as this reader sees it. Its totals are off if a writer died in a change, and an audit
   * then tells the true ones.
   *
   * @param mapping the bytes as they are
   * @param image the same in the current format
   * @param stored lies in that image, unless it was replayed from the journal into memory
   * @param seqlock that of the image
   * @param mark the count of changes at the audit or, if it was replayed, the image's progress in
   *     its journal before that. Otherwise it is -1
   */
  private record View(
      Image mapping,
      Image image,
      StoredTable stored,
      Seqlock seqlock,
      long mark,
      long size,
      long digest)
      implements Resource {
    View(Image mapping, StoredTable stored) {
      this(mapping, stored.image(), stored, stored.table().seqlock(), -1, 0, 0);
    }

    boolean isReplayed() {
      return !stored.image().isSameMapping(image);
    }

    boolean isAudited(Totals asked) {
      return !isReplayed() && stored.table().totals() == asked && asked.changesAcquire() == mark;
    }

    /** Whether the table must be laid again. */
    boolean isOutdated() {
      return isReplayed() ? JournalMarks.progress(image) != mark : !seqlock.isChunkMapAccepted();
    }

    boolean isInMidCommit() {
      return !isReplayed() && seqlock.isCommitting();
    }

    void freeTable() {
      stored.free();
      if (isReplayed()) {
        stored.image().free();
      }
    }

    /** Frees all but the mapping. */
    @Override
    public void free() {
      freeTable();
      if (!image.isSameMapping(mapping)) {
        image.free();
      }
    }
  }

  private final CurrentTable current = new CurrentTable(new Pins());
  private final Lifetime lifetime = current.lifetime();
  private final @Nullable Path path;
  private final Settings settings;
  private final boolean followsRebuilds;

  /** A file that came and went between two reads hides its growths. */
  private final AtomicLong growths = new AtomicLong();

  private final AtomicLong rebuilds = new AtomicLong();

  @SuppressWarnings("NullAway.Init") // The factory opens one.
  private volatile View view;

  private Follower(@Nullable Path path, Settings settings, boolean followsRebuilds) {
    this.path = path;
    this.settings = settings;
    this.followsRebuilds = followsRebuilds;
  }

  /**
   * Reads the table in an image with a checked header, and takes that over even if this fails.
   *
   * @param followsRebuilds if false, it keeps to its file, which a rebuild leaves with the entries
   *     of that moment
   */
  static TableReader open(
      Image image, @Nullable Path path, Settings settings, boolean followsRebuilds)
      throws IOException {
    Follower source = new Follower(path, settings, followsRebuilds);
    try {
      source.take(image, null, false);
      source.catchUp(true);
      Settings own = settings.orMissingValue(source.view.stored.header().missingValue());
      return TableReader.of(new TableSource[] {source}, own, Snapshots.WRITER);
    } catch (IOException | RuntimeException | Error e) {
      source.close();
      throw e;
    }
  }

  /** Publishes a new mapping, if it holds the same index as the last one, or else frees it. */
  private void take(Image mapping, @Nullable View last, boolean proved) throws IOException {
    View next;
    try {
      next = open(mapping, last, proved);
    } catch (IOException | RuntimeException | Error e) {
      mapping.free();
      // A writer that has made the file longer meanwhile, or has left it, is no damage.
      if (e instanceof DamagedIndexException
          && path != null
          && (Files.size(path) > mapping.length()
              || !IndexPaths.identity(path).equals(mapping.identity()))) {
        take(OpenFile.mapReadOnly(path), last, proved);
        return;
      }
      throw e;
    }
    lifetime.hold(mapping);
    if (settings.preload) {
      next.stored.preload();
    }
    publish(next, last);
  }

  /**
   * Lays the table of a mapping.
   *
   * @param proved whether a writer has just changed the last view's file. Only one that has proved
   *     the table whole does that
   */
  private View open(Image mapping, @Nullable View last, boolean proved) throws IOException {
    if (last != null && Header.kind(mapping.readHeader()) != Header.TABLE) {
      throw anotherIndex(mapping);
    }
    Image image = OldTables.view(mapping, path, settings);
    View opened = null;
    try {
      TableHeader header = TableHeader.read(image.name(), image.readHeader());
      TableHeader earlier = last == null ? header : last.stored.header();
      boolean sameFile =
          (last == null || mapping.identity().equals(last.mapping.identity()))
              && header.identity() == earlier.identity()
              && header.rewrites() == earlier.rewrites();
      if (!sameFile && !header.follows(earlier)) {
        throw anotherIndex(mapping);
      }
      opened =
          sameFile && proved
              ? new View(mapping, StoredTable.lay(image, header).checkingPages(settings))
              : prove(mapping, image, header);
      return opened;
    } finally {
      if (!image.isSameMapping(mapping) && opened == null) {
        image.free();
      }
    }
  }

  private static FileSystemException anotherIndex(Image mapping) {
    return new FileSystemException(
        mapping.name(),
        null,
        "it now holds another index, or an earlier copy; open that anew. Replace an index that is open only by renaming");
  }

  private void publish(View next, @Nullable View earlier) {
    if (earlier != null) {
      StoredTable last = earlier.stored;
      long files = next.stored.header().rewrites() - last.header().rewrites();
      rebuilds.addAndGet(files);
      growths.addAndGet(next.stored.growths() - (files == 0 ? last.growths() : 0));
    }
    lifetime.hold(next);
    current.setMaxLoad(next.stored.header().spec().maxLoad());
    view = next;
    current.install(next.stored.table());
  }

  /** Accepts a table that is clean, has a live writer, or proves whole. */
  private View prove(Image mapping, Image image, TableHeader header) throws IOException {
    Seqlock seqlock = Header.state(image).seqlock();
    // A file that its writer has just left is behind the journal, and is only passed through.
    while (!Seal.isClean(image) && !Owner.hasDeclaredWhole(image) && !seqlock.isReplaced()) {
      ByteBuffer before = image.readHeader();
      if (!Seal.isBroken(before)) {
        continue;
      }
      try {
        View found = inspect(mapping, image, header);
        if (Header.hasSameState(image, before)) {
          return found;
        }
        found.freeTable();
      } catch (IOException refusal) {
        if (Header.hasSameState(image, before)) {
          if (before.equals(image.readHeader()) && !Owner.hasDeclaredWhole(image)) {
            throw refusal;
          }
          // A writer has come or gone, and may have begun another journal.
          continue;
        }
      }
      // Only a writer that has proved the table whole changes its table state, unless it replaces
      // it.
      if (!seqlock.mayBeReplaced()) {
        break;
      }
    }
    StoredTable stored = StoredTable.lay(image, header);
    try {
      stored.requireSaneSize();
      if (!seqlock.isReplaced()) {
        stored.verifyIfDue(settings);
      }
      return new View(mapping, stored.checkingPages(settings));
    } catch (DamagedIndexException e) {
      stored.free();
      throw e;
    }
  }

  private View inspect(Image mapping, Image image, TableHeader header) throws IOException {
    long changes = Header.state(image).totals().changesAcquire();
    long progress = JournalMarks.progress(image);
    Inspection found = Inspection.of(image, header);
    try {
      Image replayed =
          JournalMarks.areIn(image.readHeader())
              ? JournalRecovery.replayInMemory(image, path, found, settings)
              : null;
      if (replayed != null) {
        found.free();
        TableHeader own = TableHeader.read(image.name(), replayed.readHeader());
        StoredTable copy = StoredTable.lay(replayed, own).checkingPages(settings);
        return new View(mapping, image, copy, Header.state(image).seqlock(), progress, 0, 0);
      }
      Audit audit = found.requireWhole(image.name());
      if (audit.misleadsReaders() || audit.table().seqlock().isCommitting()) {
        throw new DamagedIndexException(
            image.name()
                + " was not closed, and a change to it is half done: a writer must open it first");
      }
      audit.table().setHashChanges(StoredTable.firstHashChanges(header));
      StoredTable stored = Objects.requireNonNull(found.stored());
      return new View(
          mapping, image, stored, stored.table().seqlock(), changes, audit.size(), audit.digest());
    } catch (IOException | RuntimeException | Error e) {
      found.free();
      throw e;
    }
  }

  @Override
  public CurrentTable current() {
    return current;
  }

  @Override
  public long size(Totals totals) {
    View seen = view;
    return seen.isAudited(totals) ? seen.size : totals.sizeAcquire();
  }

  @Override
  public long digest(Totals totals) {
    View seen = view;
    return seen.isAudited(totals) ? seen.digest : totals.digestAcquire();
  }

  @Override
  public Metrics metrics(long size) {
    Table table = current.published();
    long journalBytes = path == null ? 0 : IndexPaths.journal(path).toFile().length();
    return new Metrics(
        size,
        table.newestCapacity(),
        bytes(),
        journalBytes,
        0,
        growths.get(),
        rebuilds.get(),
        table.successor() != null);
  }

  @Override
  public void follow() {
    try {
      catchUp(followsRebuilds);
    } catch (IOException e) {
      throw new UncheckedIOException("could not follow the index: " + e.getMessage(), e);
    }
  }

  private void catchUp(boolean toRebuilds) throws IOException {
    for (long round = 0; isBehind(toRebuilds); round++) {
      if (!takeStep(toRebuilds, round > ROUNDS_BEFORE_DOUBT)) {
        if (!isInMidCommit()) {
          return;
        }
        Waits.backOff(round);
      }
    }
  }

  private boolean isBehind(boolean toRebuilds) {
    Pin pin = current.pins().enter();
    try {
      current.published();
      View seen = view;
      boolean behind =
          seen.isOutdated()
              || seen.isInMidCommit()
              || seen.seqlock.isOverwritten()
              || (seen.seqlock.mayBeReplaced() && toRebuilds);
      VarHandle.acquireFence();
      Reference.reachabilityFence(this);
      return behind;
    } finally {
      pin.ticket++;
    }
  }

  private synchronized boolean isInMidCommit() {
    current.published();
    return view.isInMidCommit();
  }

  /**
   * Returns whether it has a new view, which may be behind too. Only this and {@link #close} free
   * memory, so it needs no pin.
   *
   * @param doubting whether to ask if the writer of a commit is still alive
   */
  private synchronized boolean takeStep(boolean toRebuilds, boolean doubting) throws IOException {
    current.published();
    View seen = view;
    Seqlock seqlock = seen.seqlock();
    if (seqlock.isOverwritten()) {
      // A writer has converted it from an earlier format, or other bytes were copied over it.
      mapAgain(false);
      return true;
    }
    // The table state is read before the path: if it then said "replaced", the path leads to the
    // new
    // file or never will. A file that was left with a part of a commit is of no use to anyone.
    boolean replaced = seqlock.isReplaced();
    if (seqlock.mayBeReplaced() && (toRebuilds || seen.isInMidCommit())) {
      if (path != null && !IndexPaths.identity(path).equals(seen.mapping.identity())) {
        mapAgain(true);
        return true;
      }
      if (replaced || (path != null && IndexPaths.isUnlinked(path))) {
        throw ImageStorage.outdated(seen.mapping);
      }
    }
    if (doubting && seen.isInMidCommit() && !Owner.hasDeclaredWhole(seen.mapping)) {
      layAgain(false);
      return true;
    }
    if (!seen.isOutdated()) {
      return false;
    }
    long word = seqlock.chunkMap();
    GrowingSlots growing = seen.stored.growing();
    if (growing != null && growing.canFollow(ChunkMap.of(word), seen.mapping)) {
      growing.follow(ChunkMap.of(word), seen.mapping);
      seqlock.acceptChunkMap(word);
      return false;
    }
    layAgain(true);
    return true;
  }

  private void layAgain(boolean proved) throws IOException {
    View last = view;
    try {
      publish(open(last.mapping, last, proved), last);
      lifetime.retire(List.of(last), false);
      lifetime.awaitRetired();
    } catch (DamagedIndexException mappingTooShort) {
      if (path == null) {
        throw mappingTooShort;
      }
      mapAgain(proved);
    }
  }

  private void mapAgain(boolean proved) throws IOException {
    View last = view;
    if (path == null) {
      layAgain(proved);
      return;
    }
    take(OpenFile.mapReadOnly(path), last, proved);
    lifetime.retire(List.of(last.mapping, last), false);
    lifetime.awaitRetired();
  }

  @Override
  public @Nullable Path path() {
    return path;
  }

  @Override
  public synchronized boolean wantsJournal() {
    current.published();
    return Header.wantsJournal(view.stored.image().readHeader());
  }

  @Override
  public void load(Table part, long from, long to) {
    view.stored.load(part, from, to);
  }

  @Override
  public long bytes() {
    View seen = view;
    return current.published().hashBytes()
        + seen.image.length()
        + (seen.isReplayed() ? seen.stored.image().length() : 0);
  }

  @Override
  public synchronized @Nullable JournalPoint journalPoint() {
    follow();
    if (path == null) {
      return null;
    }
    JournalPoint point = JournalMarks.point(view.image, view.stored.header(), path);
    Reference.reachabilityFence(this);
    return point;
  }

  /** Waits for a thread that is catching up. */
  @Override
  public synchronized void close() {
    current.close();
  }
}
