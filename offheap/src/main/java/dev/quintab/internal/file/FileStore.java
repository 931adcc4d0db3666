package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.EntryConsumer;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.layout.SlotLayout;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.Resource;
import dev.quintab.internal.shard.Manifest;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;

/** A table in a file of its own. It grows by writing a new file and renaming it over the old. */
public final class FileStore extends ImageStore {
  /** Below this many slots a file doubles; above, it grows by half, to bound bytes per entry. */
  private static final long DOUBLING_LIMIT = 1 << 19;

  private final Path path;

  @SuppressWarnings("NullAway.Init") // Both factories set it.
  private OpenFile file;

  private FileStore(Path path, Settings settings) {
    super(settings);
    this.path = path;
  }

  public static FileStore create(Path path, Settings settings) throws IOException {
    requireAbsent(path);
    Shape shape = settings.newShape();
    settings.checkBytes(bytesOf(shape));
    FileStore store = new FileStore(StagedFile.resolve(path), settings);
    try (StagedFile staged = StagedFile.beside(path)) {
      requireAbsent(path);
      NewTable made = NewTable.in(staged, shape);
      store.file = store.holdings.hold(staged.keep());
      store.holdings.hold(made.image());
      Owner owner = store.holdings.hold(Owner.claim(made.image()));
      made.finish();
      staged.create();
      store.adopt(new Stored(made.image(), owner, made.table(), shape.maxLoad()));
      return store;
    } catch (IOException | RuntimeException e) {
      store.abandon();
      throw e;
    }
  }

  static void requireAbsent(Path path) throws FileAlreadyExistsException {
    if (Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
      throw new FileAlreadyExistsException(
          path.toString(), null, "it exists, and is never overwritten");
    }
  }

  public static FileStore open(Path path, Settings settings) throws IOException {
    if (Files.isRegularFile(path.resolve(Manifest.FILE_NAME))) {
      throw Header.frozen(path.toString());
    }
    FileStore store = new FileStore(path.toRealPath(), settings);
    try {
      store.file = store.holdings.hold(OpenFile.lock(path));
      store.attach(store.holdings.hold(store.file.mapChecked(path.toString(), true)));
      StagedFile.removeLitter(store.path);
      store.ensureCapacity(settings.expectedEntries());
      return store;
    } catch (UncheckedIOException e) {
      store.abandon();
      throw e.getCause();
    } catch (IOException | RuntimeException e) {
      store.abandon();
      throw e;
    }
  }

  private static long bytesOf(Shape shape) {
    return Image.HEADER_LENGTH + shape.bytes();
  }

  @Override
  protected void checkRoom(Shape shape) {
    settings.checkBytes(bytesOf(shape));
  }

  @Override
  protected void grow() {
    long capacity = newestCapacity();
    long wanted = capacity < DOUBLING_LIMIT ? 2 * capacity : capacity + capacity / 2;
    rebuild(grownShape(wanted, SlotLayout::roundDown, FileStore::bytesOf));
  }

  @Override
  protected void rebuild(Shape shape) {
    stored.table().ledger().checkSettled();
    try (StagedFile staged = StagedFile.beside(path)) {
      if (!file.isAt(path)) {
        throw new FileSystemException(
            path.toString(), null, "the file was moved, replaced or deleted while it was open");
      }
      Stored next = fill(staged, shape);
      Stored old = stored;
      List<Resource> retiring = List.of(file, old.image(), old.owner());
      file = holdings.hold(staged.keep());
      adopt(next);
      old.owner().resign(old.image());
      holdings.retire(retiring);
      try {
        staged.syncFolder();
      } catch (IOException e) {
        noteFailedSync(e);
        throw e;
      }
    } catch (IOException e) {
      throw new UncheckedIOException("could not rewrite " + path + ": " + e.getMessage(), e);
    }
  }

  /** Copies the entries to a staged file, and renames it. If that fails, nothing has changed. */
  private Stored fill(StagedFile staged, Shape shape) throws IOException {
    NewTable made = NewTable.in(staged, shape);
    List<Resource> taken = new ArrayList<>(List.of(holdings.hold(made.image())));
    try {
      copyTo(made, shape);
      Owner owner = holdings.hold(Owner.claim(made.image()));
      taken.add(owner);
      made.finish();
      staged.prepare();
      renameOver(staged);
      return new Stored(made.image(), owner, made.table(), shape.maxLoad());
    } catch (IOException | RuntimeException e) {
      holdings.retire(taken);
      throw e;
    }
  }

  private void copyTo(NewTable made, Shape shape) throws DamagedIndexException {
    Table from = stored.table();
    Ledger totals = made.table().ledger();
    EntryConsumer copy =
        (key, value) -> {
          if (totals.size() < shape.maxEntries()) {
            made.add(key, value);
          }
        };
    scan(from, copy);
    if (from.find(0, 0, Ledger.NO_SLOT) != Ledger.NO_SLOT) {
      copy.accept(0, from.valueAt(Ledger.ZERO_SLOT));
    }
    if (totals.digest() != from.ledger().digest()) {
      throw Header.damaged(
          path.toString(),
          "its entries do not match its checksum. 'quintab recover' saves what it can");
    }
  }

  /** Readers are told first: a writer killed just after the rename could not tell them any more. */
  private void renameOver(StagedFile staged) throws IOException {
    work(false);
    Ledger ledger = stored.table().ledger();
    ledger.putRelease(Ledger.MOVING_OFFSET, 1);
    ledger.touchAll();
    try {
      staged.rename(StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException | RuntimeException e) {
      ledger.commit();
      ledger.putRelease(Ledger.MOVING_OFFSET, 0);
      throw e;
    }
  }
}
