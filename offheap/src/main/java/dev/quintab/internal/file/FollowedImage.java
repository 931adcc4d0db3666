package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.format.Header;
import dev.quintab.internal.format.JournalMarks;
import dev.quintab.internal.format.Seal;
import dev.quintab.internal.format.TableHeader;
import dev.quintab.internal.io.IndexPaths;
import dev.quintab.internal.io.OpenFile;
import dev.quintab.internal.io.Owner;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.Pin;
import dev.quintab.internal.table.TableSource;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A stored table that somebody else may write. In a file, it follows the writer's growth. */
public final class FollowedImage extends TableSource {
  /** The ledger's size is off by one if a writer died in a change. An audit tells the true one. */
  private record View(Image image, TableHeader header, Table table, long changes, long size) {}

  private final @Nullable Path path;
  private final boolean preload;
  private final TableFormat formats;
  private final JournalCheck journals;

  @SuppressWarnings("NullAway.Init") // The factory opens one.
  private volatile View view;

  private FollowedImage(
      @Nullable Path path, boolean preload, TableFormat formats, JournalCheck journals) {
    this.path = path;
    this.preload = preload;
    this.formats = formats;
    this.journals = journals;
  }

  /** Takes over an image with a checked header, even if that fails. */
  public static FollowedImage of(
      Image image, @Nullable Path path, boolean preload, TableFormat formats, JournalCheck journals)
      throws IOException {
    FollowedImage source = new FollowedImage(path, preload, formats, journals);
    source.take(image, null);
    try {
      source.followFile();
      return source;
    } catch (IOException | RuntimeException e) {
      source.close();
      throw e;
    }
  }

  /** Publishes an image, if it holds the same index as the last one, or else frees it. */
  private void take(Image image, @Nullable View last) throws IOException {
    View next;
    try {
      ByteBuffer page = image.readHeader();
      if (last != null
          && (Header.kind(page) != Header.TABLE
              || !TableHeader.read(image.name(), page).follows(last.header))) {
        throw new FileSystemException(
            image.name(), null, "it now holds another index, or an earlier copy; open that anew");
      }
      TableHeader header = TableHeader.read(image.name(), page);
      next = prove(image, header, formats.open(image, header));
      setMaxLoad(header.maxLoad());
    } catch (IOException | RuntimeException e) {
      image.free();
      throw e;
    }
    holdings.hold(image);
    if (preload) {
      image.disk().load();
    }
    view = next;
    publish(next.table);
  }

  /** Accepts a table that is clean, has a live writer, or proves whole. */
  private View prove(Image image, TableHeader header, Table table) throws IOException {
    Ledger ledger = table.ledger();
    if (!Seal.isClean(image) && !Owner.hasDeclaredWhole(image)) {
      ByteBuffer before = image.readHeader();
      long changes = ledger.changesAcquire();
      Audit audit = Audit.of(table);
      IOException refusal = refusal(image, audit);
      // Only a writer that has proved the table whole changes its ledger.
      if (Header.ledgerOf(before).equals(Header.ledgerOf(image.readHeader()))) {
        // A file that its writer has just grown out of is behind the journal, and is only passed
        // through.
        if (refusal != null && !ledger.isReplaced()) {
          throw refusal;
        }
        return new View(image, header, table, changes, audit.size());
      }
    }
    ImageStore.requireSaneSize(image, table);
    return new View(image, header, table, -1, 0);
  }

  private @Nullable IOException refusal(Image image, Audit audit) {
    try {
      if (JournalMarks.areIn(image.readHeader())) {
        journals.requireReadable(image, path, audit, audit.fault());
      } else {
        Audit.requireNo(audit.fault(), image.name());
      }
      if (audit.misleadsReaders()) {
        throw new DamagedIndexException(
            image.name()
                + " was not closed, and a change to it is half done: a writer must open it first");
      }
      return null;
    } catch (IOException e) {
      return e;
    }
  }

  @Override
  protected long size(Ledger ledger) {
    View seen = view;
    boolean audited = seen.table.ledger() == ledger && ledger.changesAcquire() == seen.changes;
    return audited ? seen.size : super.size(ledger);
  }

  @Override
  protected void follow() {
    try {
      followFile();
    } catch (IOException e) {
      throw new UncheckedIOException(
          "could not follow the index to its new file: " + e.getMessage(), e);
    }
  }

  /**
   * While no file has taken this one's place, it is still the index. The ledger is read before the
   * path: if it then said "replaced", the path leads to the new file or never will.
   */
  private void followFile() throws IOException {
    while (true) {
      View seen = view;
      Pin pin = Pin.enter(holdings);
      boolean replaced;
      try {
        if (published() != seen.table) {
          continue;
        }
        if (!seen.table.ledger().mayBeReplaced()) {
          return;
        }
        replaced = seen.table.ledger().isReplaced();
      } catch (IllegalStateException freed) {
        published();
        continue;
      } finally {
        try {
          pin.exit();
        } catch (StackOverflowError noRoomForACall) {
          pin.ticket = 0;
        }
        Reference.reachabilityFence(this);
      }
      boolean outdated = replaced || (path != null && IndexPaths.isUnlinked(path));
      if (path != null && !IndexPaths.identity(path).equals(seen.image.identity())) {
        reopen(path, seen);
      } else if (!outdated) {
        return;
      } else if (published() == seen.table) {
        throw ImageStore.outdated(seen.image);
      }
    }
  }

  private synchronized void reopen(Path file, View last) throws IOException {
    if (published() == last.table) {
      take(OpenFile.mapReadOnly(file), last);
      holdings.awaitReaders();
      holdings.retire(List.of(last.image));
    }
  }

  @Override
  public long bytes() {
    Table table = published();
    return view.image.length() + table.hashBytes();
  }

  /** Waits for a thread that is mapping a new file. */
  @Override
  public synchronized void close() {
    super.close();
  }
}
