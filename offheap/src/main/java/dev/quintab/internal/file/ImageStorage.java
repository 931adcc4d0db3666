package dev.quintab.internal.file;

import dev.quintab.IndexFullException;
import dev.quintab.core.layout.TableState;
import dev.quintab.internal.index.CurrentTable;
import dev.quintab.internal.index.ResizableStorage;
import dev.quintab.internal.index.Storage;
import dev.quintab.internal.memory.Resource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A stored image that has this process as its writer. It keeps the {@link Seal} true. By itself it
 * is the storage of a caller's buffer, whose capacity is fixed.
 */
public final class ImageStorage implements Storage {
  private final CurrentTable current;
  private final Owner owner;
  private volatile Image image;
  private TableHeader header;
  private boolean clean;

  /** Null until a table is laid over the image. */
  private @Nullable PageWriter pages;

  /** After a failed force the system may have dropped the pages, so no later one can be trusted. */
  private @Nullable Throwable failure;

  private ImageStorage(CurrentTable current, Owner owner, Image image, TableHeader header) {
    this.current = current;
    this.owner = owner;
    this.image = image;
    this.header = header;
  }

  /**
   * Becomes the writer of an image with a checked header. Then {@link #declareWhole} or {@link
   * #withdraw}.
   *
   * @param path null for a caller's buffer
   */
  public static ImageStorage acquire(Image image, @Nullable Path path, CurrentTable current)
      throws IOException {
    TableHeader header = TableHeader.read(image.name(), image.readHeader());
    // The header is checked before the claim changes it, and again once no writer can.
    Seal.isClean(image);
    ImageStorage owned =
        new ImageStorage(current, current.lifetime().holdLock(Owner.acquire(image)), image, header);
    try {
      TableState state = Header.state(image);
      if (state.seqlock().isReplaced()
          || (path != null && state.seqlock().mayBeReplaced() && IndexPaths.isUnlinked(path))) {
        throw outdated(image);
      }
      owned.clean = Seal.isClean(image);
      return owned;
    } catch (IOException | RuntimeException | Error e) {
      owned.withdraw();
      throw e;
    }
  }

  /** What to throw for a file that its index has left. */
  public static FileSystemException outdated(Image image) {
    return new FileSystemException(
        image.name(),
        null,
        "the index was rebuilt in a new file, and this is the old one, which a hard link or a mount of the single file keeps. Open the writer's path, or mount its folder. 'quintab recover' copies the old entries");
  }

  public Image image() {
    return image;
  }

  public TableHeader header() {
    return header;
  }

  public boolean isClean() {
    return clean;
  }

  Resource owner() {
    return owner;
  }

  PageWriter pages() {
    return Objects.requireNonNull(pages);
  }

  /**
   * Goes on with a table that has just been laid, perhaps over another mapping of the same file.
   */
  public void moveTo(StoredTable stored) {
    pages = new PageWriter(stored);
    image = stored.image();
    header = stored.header();
  }

  /** Finishes what a dead writer began, in a table that has proved whole. It is not sealed yet. */
  public void repair(Audit audit) {
    // A power loss may have kept a page and lost the store that made its sum void.
    Header.setHasPageSums(image, false);
    audit.repair();
  }

  public void declareWhole() {
    owner.declareWhole(image);
  }

  /** Leaves an index that is refused as it was. */
  public void withdraw() {
    owner.withdraw(image);
  }

  @Override
  public void release() {
    owner.release(image);
  }

  @Override
  public void beforeChange() {
    if (clean) {
      try {
        Seal.unseal(image);
      } catch (IOException e) {
        throw new UncheckedIOException(
            "could not mark " + image.name() + " as being written: " + e.getMessage(), e);
      }
      noteUnsealed();
    }
  }

  void noteUnsealed() {
    clean = false;
  }

  /** Sums the pages that have changed, puts the table on the disk, and marks it clean. */
  @Override
  public void seal() throws IOException {
    requireNoFailure();
    if (clean) {
      return;
    }
    pages().updateSums();
    Header.eraseRecords(image);
    // Whatever happens next, the seal must be broken again before a write.
    clean = true;
    try {
      Seal.seal(image);
    } catch (IOException | RuntimeException | Error e) {
      noteFailure(e);
      throw e;
    } finally {
      pages().noteSealed();
    }
  }

  void noteFailure(Throwable cause) {
    failure = cause;
  }

  public void requireNoFailure() throws IOException {
    if (failure != null) {
      throw new IOException(
          "an earlier sync of " + image.name() + " failed; snapshot the index to a new file",
          failure);
    }
  }

  @Override
  public long bytes() {
    return image.length() + current.published().hashBytes();
  }

  @Override
  public boolean wantsJournal() {
    return Header.wantsJournal(image.readHeader());
  }

  @Override
  public boolean isReadyForChange() {
    return !clean;
  }

  @Override
  public boolean areAllSlotsPrepared() {
    return pages().isPrepared();
  }

  @Override
  public void prepareRun(long home) {
    pages().prepareRun(home);
  }

  @Override
  public void prepareMoreSlots(long count) {
    pages().prepareMore(count);
  }

  @Override
  public void discardSlots() {
    pages().dropSums();
  }

  @Override
  public ResizableStorage resizable() {
    throw new IndexFullException(
        "the index in "
            + image.name()
            + " has a fixed capacity: maxEntries="
            + current.spec().maxEntries());
  }
}
