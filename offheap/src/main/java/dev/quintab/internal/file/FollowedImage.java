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
  /**
   * The ledger's totals are off if a writer died in a change. An audit tells the true ones.
   *
   * @param ledger that of the image, also if the table is a stand-in
   * @param written the image's mark when the stand-in was made
   */
  private record View(
      StoredTable stored,
      Ledger ledger,
      long changes,
      long size,
      long digest,
      @Nullable StandIn standIn,
      long written)
      implements Resource {
    View(StoredTable stored) {
      this(stored, stored.table().ledger(), -1, 0, 0, null, 0);
    }

    boolean isAudited(Ledger asked) {
      return standIn == null && ledger == asked && ledger.changesAcquire() == changes;
    }

    /** Whether the table must be laid again. A writer that finishes a commit moves the mark. */
    boolean isOutdated() {
      return standIn == null
          ? !ledger.isPlacementAccepted()
          : JournalMarks.written(stored.image()) != written;
    }

    /** A table that becomes the current version signals that as a replacement. */
    boolean mayChangeVersion() {
      return stored.header().version() != Header.VERSION;
    }

    @Override
    public void free() {
      stored.free();
      if (standIn != null) {
        standIn.free();
      }
    }
  }

  private final CurrentTable current = new CurrentTable();
  private final HeldResources resources = current.resources();
  private final @Nullable Path path;
  private final Settings settings;
  private final TableFormat formats;
  private final JournalCheck journals;

  /** A file that came and went between two reads hides its growths. */
  private final AtomicLong growths = new AtomicLong();

  private final AtomicLong rebuilds = new AtomicLong();

  @SuppressWarnings("NullAway.Init") // The factory opens one.
  private volatile View view;

  private volatile boolean followsRebuilds = true;

  private FollowedImage(
      @Nullable Path path, Settings settings, TableFormat formats, JournalCheck journals) {
    this.path = path;
    this.settings = settings;
    this.formats = formats;
    this.journals = journals;
  }

  /** Takes over an image with a checked header, even if that fails. */
  public static FollowedImage of(
      Image image,
      @Nullable Path path,
      Settings settings,
      TableFormat formats,
      JournalCheck journals)
      throws IOException {
    FollowedImage source = new FollowedImage(path, settings, formats, journals);
    try {
      source.take(image, null);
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

  /** Publishes a new mapping, if it holds the same index as the last one, or else frees it. */
  private void take(Image image, @Nullable StoredTable last) throws IOException {
    View next;
    try {
      next = open(image, last);
    } catch (IOException | RuntimeException | Error e) {
      image.free();
      // A writer that has made the file longer meanwhile, or has left it, is no damage.
      if (e instanceof DamagedIndexException
          && path != null
          && (Files.size(path) > image.length()
              || !IndexPaths.identity(path).equals(image.identity()))) {
        take(OpenFile.mapReadOnly(path), last);
        return;
      }
      throw e;
    }
    resources.hold(image);
    if (settings.preload()) {
      image.load();
    }
    publish(next, last);
  }

  private View open(Image image, @Nullable StoredTable last) throws IOException {
    ByteBuffer page = image.readHeader();
    if (last == null) {
      return prove(image, TableHeader.read(image.name(), page));
    }
    TableHeader header =
        Header.kind(page) == Header.TABLE ? TableHeader.read(image.name(), page) : null;
    if (header != null
        && image.identity().equals(last.image().identity())
        && header.identity() == last.header().identity()) {
      // Only a writer that has proved the table whole makes it grow.
      return new View(formats.open(image, header));
    }
    if (header == null || !header.follows(last.header())) {
      throw new FileSystemException(
          image.name(), null, "it now holds another index, or an earlier copy; open that anew");
    }
    return prove(image, header);
  }

  private void publish(View next, @Nullable StoredTable last) {
    if (last != null) {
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
  private View prove(Image image, TableHeader header) throws IOException {
    Ledger ledger = Header.ledger(image, header.version());
    // A file that its writer has just left is behind the journal, and is only passed through.
    while (!Seal.isClean(image) && !Owner.hasDeclaredWhole(image) && !ledger.isReplaced()) {
      ByteBuffer before = image.readHeader();
      if (!Seal.isBroken(before)) {
        continue;
      }
      try {
        View found = inspect(image, header, ledger);
        if (isAtRest(image, before)) {
          return found;
        }
        found.free();
      } catch (IOException refusal) {
        if (before.equals(image.readHeader()) && !Owner.hasDeclaredWhole(image)) {
          throw refusal;
        }
        if (isAtRest(image, before)) {
          // A writer has come or gone, and may have begun another journal.
          continue;
        }
      }
      // Only a writer that has proved the table whole changes its ledger, unless it replaces it.
      if (!ledger.mayBeReplaced()) {
        break;
      }
    }
    StoredTable stored = formats.open(image, header);
    try {
      stored.requireSaneSize();
      if (settings.verifyOnOpen() && !ledger.isReplaced()) {
        stored.verify();
      }
      return new View(stored);
    } catch (DamagedIndexException e) {
      stored.free();
      throw e;
    }
  }

  private static boolean isAtRest(Image image, ByteBuffer before) {
    return Header.ledgerOf(before).equals(Header.ledgerOf(image.readHeader()));
  }

  private View inspect(Image image, TableHeader header, Ledger ledger) throws IOException {
    long changes = ledger.changesAcquire();
    long written = JournalMarks.written(image);
    Inspection found = Inspection.of(image, header, formats);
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
            new StoredTable(image, header, standIn.table(), null),
            ledger,
            -1,
            0,
            0,
            standIn,
            written);
      }
      Audit audit = found.requireWhole(image.name());
      if (audit.misleadsReaders()) {
        throw new DamagedIndexException(
            image.name()
                + " was not closed, and a change to it is half done: a writer must open it first");
      }
      return new View(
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
    while (isBehind() && takeStep()) {
      // The writer may have gone on meanwhile.
    }
  }

  private boolean isBehind() {
    Pin pin = Pin.enter(resources);
    try {
      current.published();
      View seen = view;
      boolean behind =
          seen.isOutdated()
              || (seen.ledger.mayBeReplaced() && (followsRebuilds || seen.mayChangeVersion()));
      Reference.reachabilityFence(this);
      return behind;
    } finally {
      pin.ticket = 0;
    }
  }

  /**
   * Returns whether it has moved to another file, which may be behind too. Only this and {@link
   * #close} free memory, so it needs no pin.
   */
  private synchronized boolean takeStep() throws IOException {
    current.published();
    Ledger ledger = view.ledger;
    StoredTable seen = view.stored;
    Image image = seen.image();
    // The ledger is read before the path: if it then said "replaced", the path leads to the new
    // file or never will.
    boolean replaced = ledger.isReplaced();
    boolean signalled = ledger.mayBeReplaced();
    if (signalled && Header.version(image.readHeader()) != seen.header().version()) {
      // The table has become version 3 where it lies.
      layAgain(seen);
      return true;
    }
    if (signalled && followsRebuilds) {
      if (path != null && !IndexPaths.identity(path).equals(image.identity())) {
        mapAgain(seen);
        return true;
      }
      if (replaced || (path != null && IndexPaths.isUnlinked(path))) {
        throw OwnedImage.outdated(image);
      }
    }
    if (!view.isOutdated()) {
      return false;
    }
    long word = ledger.placement();
    GrowingSlots growing = seen.growing();
    if (growing != null && growing.canFollow(Placement.of(word), image)) {
      growing.follow(Placement.of(word), image);
      ledger.acceptPlacement(word);
      return false;
    }
    layAgain(seen);
    return true;
  }

  private void layAgain(StoredTable seen) throws IOException {
    View last = view;
    try {
      publish(open(seen.image(), seen), seen);
      resources.retire(List.of(last));
    } catch (DamagedIndexException mappingTooShort) {
      if (path == null) {
        throw mappingTooShort;
      }
      mapAgain(seen);
    }
  }

  private void mapAgain(StoredTable seen) throws IOException {
    View last = view;
    take(OpenFile.mapReadOnly(Objects.requireNonNull(path)), seen);
    resources.awaitReaders();
    resources.retire(List.of(seen.image(), last));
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
    // A stand-in never changes.
    JournalPoint point =
        view.standIn == null ? view.stored.journalPoint(path) : JournalPoint.none(path);
    Reference.reachabilityFence(this);
    return point;
  }

  /** Waits for a thread that is catching up. */
  @Override
  public synchronized void close() {
    current.close();
  }
}
