package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.Owner;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.table.Settings;
import dev.quintab.internal.table.Shape;
import dev.quintab.internal.table.Store;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A table in a stored image: it keeps the {@link Seal} true, and recovers from a dead writer. */
public abstract class ImageStore extends Store {
  @SuppressWarnings("NullAway.Init") // Each subclass adopts one as it is built.
  protected volatile OwnedTable owned;

  private boolean clean;

  /** Counts the syncs that have ended well. */
  private final AtomicLong syncs = new AtomicLong();

  /** After a failed sync the system may have dropped the pages, so no later one can be trusted. */
  private volatile @Nullable IOException failedSync;

  ImageStore(Settings settings) {
    super(settings);
  }

  /** Becomes the writer of an image with a checked header, which it holds already. */
  final void takeOver(Image image, @Nullable Path path, TableFormat formats) throws IOException {
    TableHeader header = TableHeader.read(image.name(), image.readHeader());
    // The header is checked before the claim changes it, and again once no writer can.
    Seal.isClean(image);
    Owner owner = holdings.holdClaim(Owner.claim(image));
    Table table = formats.open(image, header);
    OwnedTable found = new OwnedTable(image, header, owner, table);
    try {
      if (table.ledger().isReplaced()
          || (path != null && table.ledger().mayBeReplaced() && IndexPaths.isUnlinked(path))) {
        throw outdated(image);
      }
      if (!Seal.isClean(image)) {
        found = recover(found, Audit.of(table));
      }
      requireSaneSize(image, found.table());
    } catch (IOException | RuntimeException e) {
      owner.withdraw(image);
      throw e;
    }
    Double load = settings.chosenLoad();
    adopt(found, load == null ? header.maxLoad() : load, true);
    preload();
  }

  /**
   * Returns a clean table in place of one that a dead writer left, or throws and changes nothing.
   */
  protected OwnedTable recover(OwnedTable found, Audit audit) throws IOException {
    Audit.requireNo(audit.fault(), found.image().name());
    return repair(found, audit);
  }

  /** Makes a table clean that has proved whole. */
  protected static OwnedTable repair(OwnedTable found, Audit audit) throws IOException {
    audit.repair();
    Seal.seal(found.image());
    return found;
  }

  /** What to throw for a file that its index has grown out of. */
  static FileSystemException outdated(Image image) {
    return new FileSystemException(
        image.name(),
        null,
        "the index has grown into a new file, and this is the old one, which a hard link or a mount of the single file keeps. Open the writer's path, or mount its folder. 'quintab recover' copies the old entries");
  }

  static void requireSaneSize(Image image, Table table) throws DamagedIndexException {
    long size = table.ledger().size();
    if (size < 0 || size > table.capacity()) {
      throw Header.damaged(
          image.name(), "its header is absurd: size=" + size + " capacity=" + table.capacity());
    }
  }

  /** Makes an image the current one. */
  final void adopt(OwnedTable next, double maxLoad, boolean isClean) {
    next.owner().declareWhole(next.image());
    owned = next;
    clean = isClean;
    install(next.table(), maxLoad);
  }

  final void preload() {
    if (settings.preload()) {
      owned.image().disk().load();
    }
  }

  protected final boolean isClean() {
    return clean;
  }

  @Override
  protected void beforeWrite() {
    requireUnsealed();
  }

  final void requireUnsealed() {
    if (clean) {
      try {
        unseal();
      } catch (IOException e) {
        throw new UncheckedIOException(
            "could not mark " + owned.image().name() + " as being written: " + e.getMessage(), e);
      }
      clean = false;
    }
  }

  protected void unseal() throws IOException {
    Seal.unseal(owned.image());
  }

  /** Any thread may call it. */
  protected void sync() throws IOException {
    long seen = syncs.get();
    pauseWriter();
    try {
      checkSyncable();
      // A sync that has ended meanwhile held the writer back, so it covers what came before this
      // one.
      if (syncs.get() == seen) {
        seal();
        syncs.incrementAndGet();
      }
    } finally {
      resumeWriter();
    }
  }

  protected final void checkSyncable() throws IOException {
    Ledger ledger = published().ledger();
    try {
      ledger.checkNoWriteCutShort();
    } catch (IllegalStateException e) {
      throw new IOException(e.getMessage(), e);
    }
    if (failedSync != null) {
      throw new IOException(
          "an earlier sync of "
              + owned.image().name()
              + " failed; snapshot the index to a new file",
          failedSync);
    }
  }

  /** Runs while the writer is paused. */
  protected void seal() throws IOException {
    if (!clean) {
      // Whatever happens next, the seal must be broken again before a write.
      clean = true;
      requirePreparation();
      try {
        Seal.seal(owned.image());
      } catch (IOException e) {
        noteFailedSync(e);
        throw e;
      }
    }
    Reference.reachabilityFence(this);
  }

  protected final void noteFailedSync(IOException e) {
    failedSync = e;
  }

  /** Runs before the last seal. It ends the work that writes have left half done. */
  protected void finishWriting() throws IOException {}

  @Override
  public final long bytes() {
    Table table = published();
    return owned.image().length() + table.hashBytes();
  }

  @Override
  protected final long bytesToRebuild(Shape shape) {
    return bytesOf(shape);
  }

  static long bytesOf(Shape shape) {
    return TableHeader.overhead(shape.layout()) + shape.bytes();
  }

  @Override
  protected final void beforeClose() {
    try {
      checkSyncable();
      finishWriting();
      checkSyncable();
      seal();
    } catch (IOException e) {
      throw new UncheckedIOException("could not sync " + owned.image().name(), e);
    } finally {
      owned.owner().release(owned.image());
    }
  }

  /** Gives back what an open that failed had taken. */
  public final void abandon() {
    if (isClosed()) {
      holdings.close();
    } else {
      close();
    }
  }
}
