package dev.quintab.internal.file;

import dev.quintab.IndexFullException;
import dev.quintab.IndexLockedException;
import dev.quintab.core.layout.Capacities;
import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.ChangeListener;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotTooNarrowException;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.Owner;
import dev.quintab.internal.io.StagedFile;
import dev.quintab.internal.memory.Background;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.table.Settings;
import dev.quintab.internal.table.Shape;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A table in a file of its own. It grows into a {@link NextFile}, which is then renamed over the
 * old. The old table takes the writes meanwhile, and so fills a little past its load.
 */
public class FileStore extends ImageStore {
  /** Below this many slots a file doubles; above, it grows by less, to bound bytes per entry. */
  private static final long DOUBLING_LIMIT = 1 << 19;

  /** A growth ends before the number of entries has risen by one part in this many. */
  private static final int ARRIVALS_SHARE = 16;

  /** With room for fewer arrivals than one in this many slots, steps would be too long to help. */
  private static final int LEAST_ROOM_SHARE = 1024;

  /** A step of growth, or of a journal, follows as many changes as one chunk has of these. */
  private static final int STEP_SHIFT = 15;

  protected final Path path;

  /** The most changes between two calls of {@link #beforeWrite}, while they are listened to. */
  protected final int stepChanges;

  private final ChangeListener listener = this::changed;
  private int changesInStep;

  @SuppressWarnings("NullAway.Init") // Creating and opening both set it.
  private OpenFile file;

  private @Nullable NextFile next;

  /** After a growth has failed, the next is made in one call, which can throw the cause. */
  private boolean growAtOnce;

  /** Makes a store for a real path. Then create or open its file, and abandon it if that fails. */
  public FileStore(Path path, Settings settings) {
    super(settings);
    this.path = path;
    this.stepChanges = (int) Math.max(2, settings.chunkBytes() >> STEP_SHIFT);
  }

  /** Makes the file, and with {@code mayReplaceEmpty} does so in place of an empty one. */
  public void create(Path named, boolean mayReplaceEmpty) throws IOException {
    Shape shape = settings.newStoredShape();
    settings.checkBytes(bytesOf(shape));
    try (StagedFile staged = StagedFile.beside(named)) {
      boolean replacing = Files.exists(path);
      if (replacing && !(mayReplaceEmpty && IndexPaths.isVacant(path))) {
        throw IndexPaths.taken(named);
      }
      NewTable made = NewTable.in(staged, shape, null, Background.Progress.UNWATCHED);
      file = holdings.holdClaim(staged.keep());
      holdings.hold(made.image());
      Owner owner = holdings.holdClaim(Owner.claim(made.image()));
      made.finish(0);
      if (replacing) {
        staged.replace();
      } else {
        staged.create();
      }
      adopt(made.ownedBy(owner), shape.maxLoad(), true);
      preload();
    }
  }

  /** Takes over a locked file. */
  public void open(Path named, OpenFile locked, TableFormat formats) throws IOException {
    file = holdings.holdClaim(locked);
    Image image = file.checked(named.toString()).map(named.toString(), true);
    takeOver(holdings.hold(image), named, formats);
    StagedFile.removeLitter(path);
  }

  /** Rewrites the table in the current format version, with room for as many entries. */
  public final void upgrade() {
    Shape shape = shape();
    // A writer that chose a higher load may have filled the table past the file's own.
    long entries = Math.max(shape.maxEntries(), owned.table().ledger().size());
    startGrowth(shape.fitting(entries), owned.header().upgraded(), 1);
    finishGrowth();
    preload();
  }

  @Override
  protected final void checkRoom(Shape shape) {
    settings.checkBytes(bytesOf(shape));
  }

  @Override
  protected final void grow() {
    finishGrowth();
    if (owned.table().ledger().size() >= limit) {
      long capacity = newestCapacity();
      long wanted = capacity < DOUBLING_LIMIT ? 2 * capacity : shape().layout().grown(capacity);
      moveTo(grownShape(wanted, Capacities::roundDown, FileStore::bytesOf));
    }
  }

  @Override
  protected final void moveToTabulation(Shape shape) {
    if (next == null || next.shape().coding().isMixer()) {
      moveTo(shape);
    }
  }

  /** Starts a growth, or makes it at once if the table is small or has no room for arrivals. */
  private void moveTo(Shape shape) {
    long capacity = owned.table().capacity();
    long size = owned.table().ledger().size();
    // Arrivals take half of the slots that are free below this load, so no number of kills fills
    // it.
    long free = (long) (shape.layout().highestLoad(shape.maxLoad()) * capacity) - size;
    long room = Math.min(Math.min(size / ARRIVALS_SHARE, free / 2), shape.maxEntries() - size);
    if (growAtOnce
        || shape().tableBytes() < settings.chunkBytes()
        || room < Math.max(stepChanges, size / LEAST_ROOM_SHARE)) {
      rebuild(shape);
    } else {
      startGrowth(shape, owned.header(), room);
    }
  }

  @Override
  protected final void rebuild(Shape shape) {
    startGrowth(shape, owned.header(), 1);
    finishGrowth();
    preload();
  }

  private void startGrowth(Shape shape, TableHeader replaced, long room) {
    owned.table().ledger().checkNoWriteCutShort();
    abandonGrowth();
    requireUnsealed();
    next =
        holdings.holdClaim(
            new NextFile(path, owned, replaced, shape, room, 2 * settings.chunkBytes()));
    limit = shape.maxEntries();
    listen();
  }

  @Override
  protected final void finishGrowth() {
    try {
      advanceGrowth(true);
    } catch (IOException e) {
      throw new UncheckedIOException("could not rewrite " + path + ": " + e.getMessage(), e);
    }
  }

  @Override
  protected void beforeWrite() {
    try {
      file.requireLock(path);
    } catch (IndexLockedException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
    super.beforeWrite();
    changesInStep = 0;
    tryAdvanceGrowth(false);
  }

  /** A failure costs no entry, and the call that meets it may need no room. So it is not thrown. */
  private void tryAdvanceGrowth(boolean toTheEnd) {
    try {
      advanceGrowth(toTheEnd);
    } catch (IOException | UncheckedIOException | IndexFullException e) {
      // The next insertion that needs the room tries again.
    }
  }

  private void advanceGrowth(boolean toTheEnd) throws IOException {
    NextFile growth = next;
    if (growth == null) {
      return;
    }
    try {
      if (growth.advance(owned.table(), toTheEnd ? 1 : growth.used(owned.table()))) {
        switchTo(growth, toTheEnd);
      }
    } catch (SlotTooNarrowException e) {
      failGrowth();
      rebuildWithinLimit(growth.shape().widenedFor(e));
    } catch (IOException | RuntimeException | Error e) {
      failGrowth();
      throw e;
    }
  }

  private void failGrowth() {
    growAtOnce = true;
    abandonGrowth();
  }

  private void abandonGrowth() {
    NextFile growth = next;
    if (growth != null) {
      next = null;
      limit = shape().maxEntries();
      requirePreparation();
      listen();
      holdings.drop(List.of(growth));
      growth.free();
    }
  }

  private void switchTo(NextFile growth, boolean callerWaits) throws IOException {
    requireAtPath();
    requireUnsealed();
    OwnedTable old = owned;
    NewTable made = growth.made();
    made.carryOn(old.table().ledger().turnover());
    JournalMarks.copy(old.image(), made.image());
    growth.staged().copyMode();
    Owner owner = holdings.holdClaim(Owner.claim(made.image()));
    owner.declareWhole(made.image());
    // Readers are told first: a writer killed just after the rename could not tell them any more.
    old.table().ledger().beginReplacement();
    try {
      growth.staged().rename(StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException | RuntimeException e) {
      old.table().ledger().cancelReplacement();
      holdings.retire(List.of(owner));
      throw e;
    }
    next = null;
    growAtOnce = false;
    holdings.drop(List.of(growth));
    List<Resource> left = leave(old, growth.staged());
    holdings.hold(made.image());
    adopt(made.ownedBy(owner), growth.shape().maxLoad(), false);
    listen();
    try {
      growth.staged().syncFolder();
      // Were the rename lost to a power cut, this mark would lock the index's only file out.
      old.table().ledger().endReplacement();
    } catch (IOException e) {
      noteFailedSync(e);
      throw e;
    } finally {
      if (callerWaits) {
        holdings.retire(left);
      } else {
        holdings.retireInBackground(left);
      }
    }
  }

  /** Takes over a file that was renamed over the old one. Returns what to free of the old. */
  private List<Resource> leave(OwnedTable old, StagedFile renamed) {
    // The file is closed before it is unmapped: closing it last would delete it under a JVM-wide
    // lock.
    List<Resource> left = List.of(old.image(), old.owner(), file);
    file = holdings.holdClaim(renamed.keep());
    old.owner().release(old.image());
    return left;
  }

  /** Fills a new table. */
  protected interface Filler {
    void fill(NewTable table) throws IOException;
  }

  /** For {@link #recover}: puts a clean file in place of one whose entries are not to be used. */
  protected final OwnedTable restore(OwnedTable lost, Shape shape, Filler filler)
      throws IOException {
    try (StagedFile staged = StagedFile.beside(path)) {
      NewTable made = NewTable.in(staged, shape, lost.header(), Background.Progress.UNWATCHED);
      holdings.hold(made.image());
      try {
        filler.fill(made);
      } catch (SlotTooNarrowException e) {
        holdings.retire(List.of(made.image()));
        throw e;
      }
      Owner owner = holdings.holdClaim(Owner.claim(made.image()));
      Ledger ledger = lost.table().ledger();
      made.finish(ledger.turnover());
      staged.prepare();
      requireAtPath();
      staged.rename(StandardCopyOption.ATOMIC_MOVE);
      staged.syncFolder();
      // Not sooner: a reader takes any change to the ledger as a writer's word that the table is
      // whole.
      ledger.endReplacement();
      ledger.makeAllStampsOdd();
      holdings.retire(leave(lost, staged));
      return made.ownedBy(owner);
    }
  }

  protected final void requireAtPath() throws IOException {
    if (!file.isAt(path)) {
      throw new FileSystemException(
          path.toString(), null, "the file was moved, replaced or deleted while it was open");
    }
  }

  /** Has {@link #changed} called for as long as the store needs that. */
  protected final void listen() {
    owned.table().ledger().setListener(needsChanges() ? listener : null);
  }

  protected boolean needsChanges() {
    return next != null;
  }

  protected void changed(Change kind, long key, long value, long digestChange) {
    if (next != null) {
      next.changed(owned.table(), kind, key, value, digestChange);
    }
    if (++changesInStep >= stepChanges) {
      requirePreparation();
    }
  }

  /** A copy that has been forced would otherwise take the index back to before this sync. */
  @Override
  protected final void seal() throws IOException {
    file.requireLock(path);
    if (next != null && next.isCopied() && !isClean()) {
      try {
        next.made().image().disk().force(false);
      } catch (IOException e) {
        failGrowth();
      }
    }
    super.seal();
  }

  @Override
  protected void finishWriting() throws IOException {
    tryAdvanceGrowth(true);
    file.requireLock(path);
  }

  @Override
  protected final boolean isGrowing() {
    return next != null;
  }

  @Override
  protected final long newestCapacity() {
    return next == null ? super.newestCapacity() : next.shape().capacity();
  }
}
