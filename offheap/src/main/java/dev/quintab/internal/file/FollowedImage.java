package dev.quintab.internal.file;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.index.TableSource;
import dev.quintab.internal.memory.Image;
import dev.quintab.internal.memory.Pin;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A stored table that somebody else may write. In a file, it follows the writer's growth. */
final class FollowedImage extends TableSource {
  /** The ledger's size is off by one if a writer died in a change. An audit tells the true one. */
  private record View(Image image, Table table, long changes, long size) {}

  private final @Nullable Path path;
  private final boolean preload;

  @SuppressWarnings("NullAway.Init") // The factory opens one.
  private volatile View view;

  private FollowedImage(@Nullable Path path, boolean preload) {
    this.path = path;
    this.preload = preload;
  }

  /** Takes over an image with a checked header, even if that fails. */
  static FollowedImage of(Image image, @Nullable Path path, boolean preload) throws IOException {
    FollowedImage source = new FollowedImage(path, preload);
    source.holdings.share();
    source.take(image);
    return source;
  }

  private void take(Image image) throws IOException {
    try {
      Shape shape = Header.shape(image.name(), image.readHeader());
      view = prove(image, Header.table(image, shape));
      setMaxLoad(shape.maxLoad());
    } catch (IOException | RuntimeException e) {
      image.free();
      throw e;
    }
    holdings.hold(image);
    if (preload) {
      image.disk().load();
    }
    publish(view.table);
  }

  /** Accepts a table that is clean, has a live writer, or proves whole. */
  private static View prove(Image image, Table table) throws IOException {
    Ledger ledger = table.ledger();
    if (!Seal.isClean(image) && !Owner.isVouchedFor(image)) {
      ByteBuffer before = image.readHeader();
      long changes = ledger.getAcquire(Ledger.CHANGES_OFFSET);
      Audit audit = Audit.of(table);
      String fault = audit.fault();
      // Only a writer that has proved the table whole changes its ledger.
      if (Header.ledgerOf(before).equals(Header.ledgerOf(image.readHeader()))) {
        Audit.requireNo(fault, image.name());
        return new View(image, table, changes, audit.size());
      }
    }
    ImageStore.requireSaneSize(image, table);
    return new View(image, table, -1, 0);
  }

  @Override
  protected long size(Ledger ledger) {
    View seen = view;
    boolean audited =
        seen.table.ledger() == ledger && ledger.getAcquire(Ledger.CHANGES_OFFSET) == seen.changes;
    return audited ? seen.size : super.size(ledger);
  }

  @Override
  protected void follow() {
    try {
      while (path != null && isMoving() && !isAt(path)) {
        reopen(path);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(
          "could not follow " + path + " to the file that replaced it: " + e.getMessage(), e);
    }
  }

  /** Whether the published table is that of the file now at the path. */
  private boolean isAt(Path file) throws IOException {
    View seen = view;
    return seen.table == published() && OpenFile.identity(file).equals(seen.image.identity());
  }

  private boolean isMoving() {
    Pin pin = Pin.enter();
    try {
      return published().ledger().getAcquire(Ledger.MOVING_OFFSET) != 0;
    } catch (IllegalStateException freed) {
      published();
      return true;
    } finally {
      pin.exit();
      Reference.reachabilityFence(this);
    }
  }

  private synchronized void reopen(Path file) throws IOException {
    Image old = view.image;
    if (!isAt(file)) {
      take(ReadOnlyFiles.map(file));
      holdings.awaitReaders();
      holdings.retire(List.of(old));
    }
  }

  @Override
  public long bytes() {
    Table table = published();
    return view.image.length() + table.hasher().bytesFor(table.capacity());
  }
}
