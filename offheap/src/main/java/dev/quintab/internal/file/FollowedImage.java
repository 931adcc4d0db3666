package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Placement;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.image.Image;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.Owner;
import dev.quintab.internal.lifetime.HeldResources;
import dev.quintab.internal.lifetime.Pin;
import dev.quintab.internal.lifetime.Waits;
import dev.quintab.internal.lookup.Metrics;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.settings.Settings;
import dev.quintab.internal.store.CurrentTable;
import dev.quintab.internal.store.JournalPoint;
import dev.quintab.internal.store.TableSource;
import java.io.IOException;
import java.io.UncheckedIOException;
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
public final class FollowedImage implements TableSource {
  /** A commit that lasts longer than this many rounds of waiting may have lost its writer. */
  private static final int ROUNDS_BEFORE_DOUBT = 210;

  /**
   * A table as this reader sees it. The ledger's totals are off if a writer died in a change. An
   * audit tells the true ones.
   *
   * @param mapping the bytes as they are. The table's image differs only for an earlier format
   * @param ledger that of the image, also if the table is a stand-in
   * @param written the image's progress in its journal when the stand-in was made
   */
  private record View(
      Image mapping,
      StoredTable stored,
      Ledger ledger,
      long changes,
      long size,
      long digest,
      @Nullable StandIn standIn,
      long written)
      implements Resource {
    View(Image mapping, StoredTable stored) {
      this(mapping, stored, stored.table().ledger(), -1, 0, 0, null, 0);
    }

    boolean isAudited(Ledger asked) {
      return standIn == null && ledger == asked && ledger.changesAcquire() == changes;
    }

    /** Whether the table must be laid again. A writer that finishes a commit moves the mark. */
    boolean isOutdated() {
      return standIn == null
          ? !ledger.isPlacementAccepted()
          : JournalMarks.progress(stored.image()) != written;
    }

    boolean isInMidCommit() {
      return standIn == null && ledger.isCommitting();
    }

    /** Frees all but the mapping. */
    @Override
    public void free() {
      stored.free();
      if (standIn != null) {
        standIn.free();
      }
      if (!stored.image().isSameMapping(mapping)) {
        stored.image().free();
      }
    }
  }

  private final CurrentTable current = new CurrentTable();
  private final HeldResources resources = current.resources();
  private final @Nullable Path path;
  private final Settings settings;
  private final Importer importer;
  private final JournalCheck journals;

  /** A file that came and went between two reads hides its growths. */
  private final AtomicLong growths = new AtomicLong();

  private final AtomicLong rebuilds = new AtomicLong();

  @SuppressWarnings("NullAway.Init") // The factory opens one.
  private volatile View view;

  private volatile boolean followsRebuilds = true;

  private FollowedImage(
      @Nullable Path path, Settings settings, Importer importer, JournalCheck journals) {
    this.path = path;
    this.settings = settings;
    this.importer = importer;
    this.journals = journals;
  }

  /** Takes over an image with a checked header, even if that fails. */
  public static FollowedImage of(
      Image image, @Nullable Path path, Settings settings, Importer importer, JournalCheck journals)
      throws IOException {
    FollowedImage source = new FollowedImage(path, settings, importer, journals);
    try {
      source.take(image, null, false);
      source.catchUp();
      return source;
    } catch (IOException | RuntimeException | Error e) {
      source.close();
      throw e;
    }
  }

  /** From now on it keeps to its file, which a rebuild leaves with the entries of that moment. */
  public void stayWithFile() {
    followsRebuilds = false;
  }

  /** The missing value that the table has recorded. */
  public long missingValue() {
    return view.stored.header().missingValue();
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
    resources.hold(mapping);
    if (settings.preload() && next.standIn == null) {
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
    Image image = importer.view(mapping, path, settings);
    try {
      TableHeader header = TableHeader.read(image.name(), image.readHeader());
      if (last == null) {
        return prove(mapping, image, header);
      }
      TableHeader earlier = last.stored.header();
      boolean sameFile =
          mapping.identity().equals(last.mapping.identity())
              && header.identity() == earlier.identity()
              && header.rewrites() == earlier.rewrites();
      if (!sameFile && !header.follows(earlier)) {
        throw anotherIndex(mapping);
      }
      return sameFile && proved
          ? new View(mapping, StoredTable.lay(image, header).checkingPages(settings))
          : prove(mapping, image, header);
    } catch (IOException | RuntimeException | Error e) {
      if (!image.isSameMapping(mapping)) {
        image.free();
      }
      throw e;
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
    resources.hold(next);
    current.setMaxLoad(next.stored.header().maxLoad());
    view = next;
    current.install(next.stored.table());
  }

  /** Accepts a table that is clean, has a live writer, or proves whole. */
  private View prove(Image mapping, Image image, TableHeader header) throws IOException {
    Ledger ledger = Header.ledger(image);
    // A file that its writer has just left is behind the journal, and is only passed through.
    while (!Seal.isClean(image) && !Owner.hasDeclaredWhole(image) && !ledger.isReplaced()) {
      ByteBuffer before = image.readHeader();
      if (!Seal.isBroken(before)) {
        continue;
      }
      try {
        View found = inspect(mapping, image, header, ledger);
        if (Header.hasSameLedger(image, before)) {
          return found;
        }
        found.free();
      } catch (IOException refusal) {
        if (Header.hasSameLedger(image, before)) {
          if (before.equals(image.readHeader()) && !Owner.hasDeclaredWhole(image)) {
            throw refusal;
          }
          // A writer has come or gone, and may have begun another journal.
          continue;
        }
      }
      // Only a writer that has proved the table whole changes its ledger, unless it replaces it.
      if (!ledger.mayBeReplaced()) {
        break;
      }
    }
    StoredTable stored = StoredTable.lay(image, header);
    try {
      stored.requireSaneSize();
      if (!ledger.isReplaced()) {
        stored.verifyIfDue(settings);
      }
      return new View(mapping, stored.checkingPages(settings));
    } catch (DamagedIndexException e) {
      stored.free();
      throw e;
    }
  }

  private View inspect(Image mapping, Image image, TableHeader header, Ledger ledger)
      throws IOException {
    long changes = ledger.changesAcquire();
    long written = JournalMarks.progress(image);
    Inspection found = Inspection.of(image, header);
    try {
      StandIn standIn =
          JournalMarks.areIn(image.readHeader())
              ? journals.standInFor(image, path, found, settings)
              : null;
      if (standIn != null) {
        found.free();
        // Each read then looks at the file first.
        standIn.table().ledger().makeAllStampsOdd();
        return new View(
            mapping,
            new StoredTable(image, header, standIn.table(), null, null).checkingPages(settings),
            ledger,
            -1,
            0,
            0,
            standIn,
            written);
      }
      Audit audit = found.requireWhole(image.name());
      if (audit.misleadsReaders() || ledger.isCommitting()) {
        throw new DamagedIndexException(
            image.name()
                + " was not closed, and a change to it is half done: a writer must open it first");
      }
      audit.table().startHashChanges(StoredTable.firstHashChanges(header));
      return new View(
          mapping,
          Objects.requireNonNull(found.stored()),
          audit.table().ledger(),
          changes,
          audit.size(),
          audit.digest(),
          null,
          0);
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
  public long size(Ledger ledger) {
    View seen = view;
    return seen.isAudited(ledger) ? seen.size : ledger.sizeAcquire();
  }

  @Override
  public long digest(Ledger ledger) {
    View seen = view;
    return seen.isAudited(ledger) ? seen.digest : ledger.digestAcquire();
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
      catchUp();
    } catch (IOException e) {
      throw new UncheckedIOException("could not follow the index: " + e.getMessage(), e);
    }
  }

  private void catchUp() throws IOException {
    for (long round = 0; isBehind(); round++) {
      if (!takeStep(round > ROUNDS_BEFORE_DOUBT)) {
        if (!isInMidCommit()) {
          return;
        }
        Waits.backOff(round);
      }
    }
  }

  private boolean isBehind() {
    Pin pin = Pin.enter(resources);
    try {
      current.published();
      View seen = view;
      boolean behind =
          seen.isOutdated()
              || seen.isInMidCommit()
              || seen.ledger.isOverwritten()
              || (seen.ledger.mayBeReplaced() && followsRebuilds);
      Reference.reachabilityFence(this);
      return behind;
    } finally {
      pin.ticket = 0;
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
  private synchronized boolean takeStep(boolean doubting) throws IOException {
    current.published();
    View seen = view;
    Ledger ledger = seen.ledger;
    if (ledger.isOverwritten()) {
      // A writer has converted it from an earlier format, or other bytes were copied over it.
      mapAgain(false);
      return true;
    }
    // The ledger is read before the path: if it then said "replaced", the path leads to the new
    // file or never will. A file that was left with a part of a commit is of no use to anyone.
    boolean replaced = ledger.isReplaced();
    if (ledger.mayBeReplaced() && (followsRebuilds || seen.isInMidCommit())) {
      if (path != null && !IndexPaths.identity(path).equals(seen.mapping.identity())) {
        mapAgain(true);
        return true;
      }
      if (replaced || (path != null && IndexPaths.isUnlinked(path))) {
        throw OwnedImage.outdated(seen.mapping);
      }
    }
    if (doubting && seen.isInMidCommit() && !Owner.hasDeclaredWhole(seen.mapping)) {
      layAgain(false);
      return true;
    }
    if (!seen.isOutdated()) {
      return false;
    }
    long word = ledger.placement();
    GrowingSlots growing = seen.stored.growing();
    if (growing != null && growing.canFollow(Placement.of(word), seen.mapping)) {
      growing.follow(Placement.of(word), seen.mapping);
      ledger.acceptPlacement(word);
      return false;
    }
    layAgain(true);
    return true;
  }

  private void layAgain(boolean proved) throws IOException {
    View last = view;
    try {
      publish(open(last.mapping, last, proved), last);
      resources.retire(List.of(last));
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
    resources.awaitReaders();
    resources.retire(List.of(last.mapping, last));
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
  public boolean isRandomAccess() {
    return settings.randomAccess();
  }

  @Override
  public boolean isWriter() {
    return false;
  }

  @Override
  public void load(Table part, long from, long to) {
    view.stored.load(part, from, to);
  }

  @Override
  public long bytes() {
    Table table = current.published();
    View seen = view;
    return seen.stored.image().length()
        + table.hashBytes()
        + (seen.standIn == null ? 0 : seen.standIn.bytes());
  }

  @Override
  public synchronized @Nullable JournalPoint journalPoint() {
    follow();
    if (path == null) {
      return null;
    }
    JournalPoint point = view.stored.journalPoint(path);
    Reference.reachabilityFence(this);
    return point;
  }

  /** Waits for a thread that is catching up. */
  @Override
  public synchronized void close() {
    current.close();
  }
}
