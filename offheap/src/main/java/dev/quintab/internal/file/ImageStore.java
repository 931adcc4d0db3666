package dev.quintab.internal.file;

import dev.quintab.DamagedIndexException;
import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.index.Settings;
import dev.quintab.internal.index.Shape;
import dev.quintab.internal.index.Store;
import dev.quintab.internal.memory.Image;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/** A table in a stored image: it keeps the {@link Seal} true, and recovers from a dead writer. */
public abstract class ImageStore extends Store {
  /** A table, and what its writer holds of it. */
  record Stored(Image image, Owner owner, Table table, double maxLoad) {}

  @SuppressWarnings("NullAway.Init") // Each subclass adopts one as it is built.
  volatile Stored stored;

  private boolean clean;

  /** After a failed sync the system may have dropped the pages, so no later one can be trusted. */
  private @Nullable IOException failedSync;

  ImageStore(Settings settings) {
    super(settings);
  }

  /** Becomes the writer of an image with a checked header, which it holds already. */
  final void attach(Image image) throws IOException {
    Shape shape = Header.shape(image.name(), image.readHeader());
    // The header is checked before the claim changes it, and again once no writer can.
    Seal.isClean(image);
    Owner owner = holdings.hold(Owner.claim(image));
    Table table = Header.table(image, shape);
    try {
      if (!Seal.isClean(image)) {
        Audit.of(table).requireWhole(image.name()).repair();
        Seal.seal(image);
      }
      requireSaneSize(image, table);
    } catch (IOException | RuntimeException e) {
      owner.withdraw(image);
      throw e;
    }
    Double load = settings.chosenLoad();
    adopt(new Stored(image, owner, table, load == null ? shape.maxLoad() : load));
  }

  static void requireSaneSize(Image image, Table table) throws DamagedIndexException {
    long size = table.ledger().size();
    if (size < 0 || size > table.capacity()) {
      throw Header.damaged(
          image.name(), "its header is absurd: size=" + size + " capacity=" + table.capacity());
    }
  }

  /** Makes a clean image the current one. */
  final void adopt(Stored next) {
    next.owner.vouch(next.image);
    stored = next;
    clean = true;
    busy = true;
    install(next.table, next.maxLoad);
    if (settings.preload()) {
      next.image.disk().load();
    }
  }

  @Override
  protected final void work(boolean inserting) {
    if (clean) {
      try {
        Seal.unseal(stored.image);
      } catch (IOException e) {
        throw new UncheckedIOException(
            "could not mark " + stored.image.name() + " as being written", e);
      }
      clean = false;
    }
    busy = holdings.poll();
  }

  final void sync() throws IOException {
    Ledger ledger = published().ledger();
    try {
      ledger.checkSettled();
    } catch (IllegalStateException e) {
      throw new IOException(e.getMessage(), e);
    }
    if (failedSync != null) {
      throw new IOException(
          "an earlier sync of " + stored.image.name() + " failed; snapshot the index to a new file",
          failedSync);
    }
    if (!clean) {
      // Whatever happens next, the seal must be broken again before a write.
      clean = true;
      busy = true;
      try {
        Seal.seal(stored.image);
      } catch (IOException e) {
        noteFailedSync(e);
        throw e;
      }
    }
    Reference.reachabilityFence(this);
  }

  final void noteFailedSync(IOException e) {
    failedSync = e;
  }

  @Override
  public final long bytes() {
    Table table = published();
    return stored.image.length() + table.hasher().bytesFor(table.capacity());
  }

  @Override
  public final synchronized void close() {
    if (isClosed()) {
      return;
    }
    try {
      sync();
    } catch (IOException e) {
      throw new UncheckedIOException("could not sync " + stored.image.name(), e);
    } finally {
      stored.owner.resign(stored.image);
      super.close();
    }
  }

  /** Gives back what an open that failed had taken. */
  final void abandon() {
    if (isClosed()) {
      holdings.close();
    } else {
      close();
    }
  }
}
