package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.IndexLockedException;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.layout.TableState;
import dev.quintab.core.layout.WriteGate;
import dev.quintab.core.memory.Span;
import dev.quintab.core.probing.Loader;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.Errors;
import dev.quintab.internal.index.JournalPoint;
import dev.quintab.internal.index.ResizableStorage;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.TableSpec;
import dev.quintab.internal.memory.Background;
import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A file of its own as the storage of a table. It grows where it lies, by a {@link FileGrowth}. A
 * rebuild writes a new file, and renames it over this one.
 */
public final class FileStorage implements ResizableStorage {
  /** Below this many slots a file doubles; above, it grows by less, to bound bytes per entry. */
  private static final long DOUBLING_LIMIT = 1 << 19;

  /** Compact slots may get shorter in a growth. The bytes still rise by one part in this many. */
  private static final int LEAST_GROWTH_SHARE = 8;

  /** The tail of a table this small is much of it, so if that passes the limit it is rebuilt. */
  private static final long SMALL_BYTES = 256 << 10;

  private final Settings settings;
  private final CurrentTable current;
  private final Lifetime lifetime;
  private volatile OpenFile file;
  private volatile ImageStorage owned;
  private volatile StoredTable stored;
  private volatile @Nullable FileGrowth growth;

  /** The file's length, for any thread. */
  private volatile long length;

  /**
   * Installs the table of a locked file, which has proved whole. The index's resources have all of
   * it.
   */
  public FileStorage(
      Settings settings,
      CurrentTable current,
      OpenFile file,
      ImageStorage owned,
      StoredTable stored)
      throws IOException {
    this.settings = settings;
    this.current = current;
    this.lifetime = current.lifetime();
    this.file = file;
    this.owned = owned;
    this.stored = stored;
    stored.requireSaneSize();
    current.setMaxLoad(settings.maxLoadOr(stored.header().spec().maxLoad()));
    install(stored);
    if (!owned.isClean()) {
      if (stored.growing() == null) {
        makeRoomForSums();
        FileGrowth.tidy(this.stored, this.stored.image());
      }
      sealWithLength();
    }
    owned.declareWhole();
    lifetime.holdLock(Background.use());
    preload();
  }

  /** Lengthens a file that has just been converted from an earlier format. */
  private void makeRoomForSums() throws IOException {
    Image image = stored.image();
    if (!stored.hasRoomForSums()) {
      try {
        file.disk().fill(image.length(), stored.lengthWithSums(), Image.newPage());
      } catch (IOException diskFull) {
        // A table with no sums is checked whole at each open.
        file.disk().truncate(image.length());
        return;
      }
      layAgain(lifetime.hold(file.map(image.name(), true)));
    }
  }

  private void install(StoredTable next) {
    stored = next.checkingPages(settings);
    owned.moveTo(next);
    length = next.image().length();
    GrowingSlots slots = next.growing();
    growth = slots == null ? null : new FileGrowth(settings, lifetime, file, next, slots);
    Table table = next.table();
    table.lowerBoundary(table.boundaryAcquire(), table.successor());
    current.install(table);
  }

  /** Lays the table again, as the header now has it. */
  private void layAgain(Image image) throws IOException {
    StoredTable old = stored;
    TableHeader header = TableHeader.read(image.name(), image.readHeader());
    install(lifetime.hold(StoredTable.lay(image, header)));
    lifetime.retire(
        old.image().isSameMapping(image) ? List.of(old) : List.of(old.image(), old), true);
  }

  private void preload() {
    if (settings.preload) {
      stored.preload();
    }
  }

  @Override
  public Path path() {
    return file.disk().path();
  }

  public JournalPoint journalPoint() {
    return JournalMarks.point(stored.image(), stored.header(), path());
  }

  public ImageStorage owned() {
    return owned;
  }

  @Override
  public long bytes() {
    return length + current.published().hashBytes();
  }

  @Override
  public long bytesForSlots() {
    return TableHeader.tableBytesIn(stored.header().layout(), length);
  }

  @Override
  public boolean isReadyForChange() {
    return !owned.isClean();
  }

  @Override
  public void beforeChange() {
    try {
      file.requireLock();
    } catch (IndexLockedException e) {
      throw Errors.unchecked(e);
    }
    owned.beforeChange();
  }

  /** Throws if another process has taken the file's lock. */
  public void requireLock() throws IndexLockedException {
    file.requireLock();
  }

  @Override
  public boolean areAllSlotsPrepared() {
    return owned.pages().isPrepared();
  }

  @Override
  public void prepareRun(long home) {
    owned.pages().prepareRun(home);
  }

  @Override
  public void prepareMoreSlots(long count) {
    owned.pages().prepareMore(count);
  }

  @Override
  public void discardSlots() {
    owned.pages().dropSums();
  }

  // The header.

  /**
   * Changes the words before the table state, and the seal to suit, in one step. The table is
   * clean, or stays as it is. Nothing is forced.
   */
  private void editHeader(Consumer<ByteBuffer> edit, boolean clean) throws IOException {
    file.requireLock();
    ByteBuffer page = stored.image().readHeader();
    edit.accept(page);
    Seal.set(page, clean);
    file.disk().write(0, page.limit(Header.MARKS_END));
  }

  /** Records on the disk whether the writers of a clean table keep a journal. It stays clean. */
  public void setWantsJournal(boolean wanted) throws IOException {
    editHeader(page -> Header.setWantsJournal(page, wanted), true);
    file.disk().force();
  }

  @Override
  public boolean wantsJournal() {
    return Header.wantsJournal(stored.image().readHeader());
  }

  /**
   * Breaks the seal of a clean table and gives it a new session's marks, as one, on the disk.
   *
   * @param saver gets each slot before its first change in the session
   */
  public void unsealWith(JournalMarks marks, SlotSaver saver) throws IOException {
    editHeader(marks::write, false);
    owned.noteUnsealed();
    owned.pages().saveBy(saver);
    try {
      file.disk().force();
    } catch (IOException | RuntimeException | Error e) {
      owned.noteFailure(e);
      throw e;
    }
  }

  // Growth.

  @Override
  public long wantedCapacity() {
    TableSpec now = current.spec();
    long wanted =
        now.capacity() < DOUBLING_LIMIT ? 2 * now.capacity() : now.layout().grown(now.capacity());
    return Math.max(
        wanted, now.layout().slotsIn(now.tableBytes() + now.tableBytes() / LEAST_GROWTH_SHARE));
  }

  private boolean canGrowTo(TableSpec next) {
    return next.layout() == current.spec().layout();
  }

  @Override
  public long bytesToGrow(TableSpec next) {
    return canGrowTo(next) && next.tableBytes() > SMALL_BYTES ? bytesInPlace(next) : bytesOf(next);
  }

  private long bytesInPlace(TableSpec next) {
    long planned = FileGrowth.lengthFor(FileGrowth.plan(current.table(), next));
    return Math.max(length, planned) + next.coding().bytesFor(next.capacity());
  }

  @Override
  public boolean beginGrowth(TableSpec next) {
    if (!canGrowTo(next) || bytesInPlace(next) > settings.byteLimit()) {
      return false;
    }
    try {
      // Each page is checked, and saved if there is a journal, before the growth moves any.
      prepareMoreSlots(Long.MAX_VALUE);
      discardSlots();
      GrowthMarks plan = FileGrowth.plan(current.table(), next);
      Image longer = lifetime.hold(FileGrowth.extend(settings, file, stored, plan));
      changeChunkMap(() -> current.table().seqlock().setChunkMap(plan.chunkMap().word()), longer);
    } catch (IOException e) {
      throw failed("grow", e);
    }
    return true;
  }

  /** Stores another chunk map, and lays the table again. If that fails, it takes no more writes. */
  private void changeChunkMap(Runnable change, Image image) throws IOException {
    try {
      change.run();
      layAgain(image);
    } catch (IOException | RuntimeException | Error e) {
      current.gate().shut(WriteGate.State.FAILED);
      throw e;
    }
  }

  @Override
  public void takeChunk(int chunk, @Nullable Span memory) {
    FileGrowth underWay = Objects.requireNonNull(growth);
    underWay.giveUp(chunk);
    length = underWay.wholeImage().length();
  }

  @Override
  public void endGrowth() {
    FileGrowth ending = Objects.requireNonNull(growth);
    Image whole = ending.wholeImage();
    try {
      ending.copyTailDown();
      changeChunkMap(ending::end, whole);
      lifetime.retire(
          ending.extraImages().stream().filter(image -> !image.isSameMapping(whole)).toList(),
          true);
      FileGrowth.tidy(stored, whole);
    } catch (IOException e) {
      throw failed("grow", e);
    }
  }

  @Override
  public boolean prefersGrowth() {
    return true;
  }

  // A rebuild.

  @Override
  public long bytesOf(TableSpec spec) {
    return NewTable.bytesOf(spec);
  }

  @Override
  public @Nullable SlotLayout rebuild(TableSpec spec) {
    SlotLayout needed;
    try {
      file.disk().requireAtPath();
      try (StagedFile staged = StagedFile.beside(path())) {
        TableHeader header = stored.header().next(spec);
        needed =
            NewTable.write(staged, header, settings.writeBlock(), wantsJournal(), this::copyTo);
        if (needed == null) {
          replaceWith(staged);
          preload();
        }
      }
    } catch (IOException e) {
      throw failed("rewrite", e);
    }
    return needed;
  }

  private boolean copyTo(Loader copy) throws DamagedIndexException {
    Table table = current.table();
    current.forEachEntry(copy::put);
    if (copy.contradicts(table.totals().digest())) {
      throw Errors.mismatch();
    }
    copy.totals().setPosition(table.totals().position());
    copy.continueCounts(table.totals().keyChanges(), table.seqlock().commits());
    return true;
  }

  /** Becomes the writer of a finished file, and renames it over this one. */
  private void replaceWith(StagedFile staged) throws IOException {
    Image image = lifetime.hold(staged.open().map(stored.image().name(), true));
    List<Resource> taken = new ArrayList<>(List.of(image));
    try {
      ImageStorage next = ImageStorage.acquire(image, null, current);
      taken.add(next.owner());
      next.declareWhole();
      StoredTable laid = StoredTable.lay(image, next.header());
      rename(staged);
      taken.clear();
      switchTo(staged, next, laid);
    } finally {
      lifetime.retire(taken, false);
    }
  }

  private void rename(StagedFile staged) throws IOException {
    staged.prepare();
    file.disk().requireAtPath();
    // Readers are told first: a writer killed just after the rename could not tell them any more.
    TableState state = current.table().state();
    state.seqlock().beginReplacement();
    try {
      staged.rename(StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException | RuntimeException | Error e) {
      state.seqlock().cancelReplacement();
      throw e;
    }
  }

  /** Takes over the file that was renamed over the old one. */
  private void switchTo(StagedFile renamed, ImageStorage next, StoredTable laid)
      throws IOException {
    TableState oldState = current.table().state();
    // The file is closed before it is unmapped: closing it last would delete it under a JVM-wide
    // lock.
    List<Resource> left = new ArrayList<>(growth == null ? List.of() : growth.extraImages());
    left.addAll(List.of(stored.image(), stored, owned.owner(), file));
    owned.release();
    file = lifetime.holdLock(renamed.keep());
    owned = next;
    install(laid);
    try {
      renamed.syncFolder();
      // Were the rename lost to a power cut, this mark would lock the index's only file out.
      oldState.seqlock().endReplacement();
    } catch (IOException e) {
      owned.noteFailure(e);
      throw e;
    } finally {
      lifetime.retire(left, false);
    }
  }

  private UncheckedIOException failed(String verb, IOException cause) {
    return new UncheckedIOException(
        "could not " + verb + " " + path() + ": " + cause.getMessage(), cause);
  }

  // The disk.

  @Override
  public void load(Table part, long from, long to) {
    stored.load(part, from, to);
  }

  @Override
  public void seal() throws IOException {
    file.requireLock();
    sealWithLength();
  }

  private void sealWithLength() throws IOException {
    if (!owned.isClean()) {
      Header.noteLength(stored.image(), file.disk().length());
    }
    owned.seal();
  }

  @Override
  public void requireFindable() throws IOException {
    file.disk().requireAtPath();
  }

  @Override
  public void release() {
    owned.release();
  }
}
