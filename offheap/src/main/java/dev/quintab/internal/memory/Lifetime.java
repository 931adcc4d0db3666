package dev.quintab.internal.memory;

import java.lang.ref.Cleaner;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Holds what an index must give back: when it is closed, or else once it is unreachable. Memory has
 * one rule: it is freed once new calls cannot reach it, and its {@link Pins} say that no other
 * thread is still using it. Code that touches the memory ends with a reachability fence on the
 * owner.
 */
public final class Lifetime {
  private static final Cleaner CLEANER = Cleaner.create();

  /** How long a close waits for other threads, before it leaves the memory to the cleaner. */
  private static final long CLOSE_WAIT_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** How long a rebuild waits for readers, before it leaves the memory to a later write. */
  private static final long REBUILD_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /** After this long, a direct caller that is there by mistake has left a retired table. */
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** Resources that new calls cannot reach. Whoever runs it first frees them. */
  private record Retired(List<Resource> resources, long ticket, long since, boolean inBackground)
      implements Runnable {
    @Override
    public synchronized void run() {
      freeAll(resources);
    }
  }

  private final Pins pins;
  private final List<Resource> memory = new ArrayList<>();
  private final List<Resource> locks = new ArrayList<>();
  private final Deque<Retired> retired = new ArrayDeque<>();
  private final Cleaner.Cleanable cleanable;
  private volatile boolean anyRetired;
  private long lastLook;

  /** Neither this nor any resource in it may refer to the owner. */
  public Lifetime(Object owner, Pins pins) {
    this.pins = pins;
    this.cleanable = CLEANER.register(owner, this::freeEverything);
  }

  /** Holds memory or a mapping. */
  public synchronized <T extends Resource> T hold(T resource) {
    memory.add(resource);
    return resource;
  }

  /** Holds what somebody else may be waiting for, such as a lock. A close always gives it back. */
  public synchronized <T extends Resource> T holdLock(T resource) {
    locks.add(resource);
    return resource;
  }

  /** Frees what {@link #holdLock} took, at once. No reader uses it. */
  public synchronized void giveBack(Resource lock) {
    drop(List.of(lock));
    lock.free();
  }

  private void drop(List<? extends Resource> resources) {
    // By identity: a record's hashCode leaves its classes in a cache of the JDK, for good.
    Set<Resource> leaving = Collections.newSetFromMap(new IdentityHashMap<>(resources.size()));
    leaving.addAll(resources);
    memory.removeAll(leaving);
    locks.removeAll(leaving);
  }

  /**
   * Frees resources that new calls cannot reach: now, or at a later {@link #freeRetired}.
   *
   * @param inBackground whether the writer should not wait for that, as for unmapping a large file
   */
  public synchronized void retire(List<? extends Resource> resources, boolean inBackground) {
    drop(resources);
    long ticket = pins.raiseTicket();
    retired.add(new Retired(new ArrayList<>(resources), ticket, System.nanoTime(), inBackground));
    freeUnused();
  }

  /** Frees what other threads have left, without waiting. Returns whether more is to be freed. */
  public boolean freeRetired() {
    return anyRetired && (System.nanoTime() - lastLook < Pins.GRACE_NANOS || freeUnused());
  }

  private synchronized boolean freeUnused() {
    lastLook = System.nanoTime();
    for (Retired group; (group = retired.peek()) != null; ) {
      if (!pins.haveReadsEnded(group.ticket, group.since)
          || (lastLook - group.since < PATIENCE_NANOS && !pins.areCallersOutside(false))) {
        break;
      }
      retired.remove();
      if (group.inBackground) {
        // A close waits for it.
        memory.add(group::run);
        Background.run(group);
      } else {
        group.run();
      }
    }
    anyRetired = !retired.isEmpty();
    return anyRetired;
  }

  /** Waits a little for readers, as a long call may, and frees what it can. */
  public void awaitRetired() {
    await(() -> !freeUnused(), REBUILD_WAIT_NANOS);
  }

  /** Does the same for a write, which waits only until the pins of idle readers can be trusted. */
  public void awaitIdleReaders() {
    await(() -> !freeUnused(), 3 * Pins.GRACE_NANOS);
  }

  private static boolean await(BooleanSupplier condition, long nanos) {
    long start = System.nanoTime();
    for (long round = 0; !condition.getAsBoolean(); Waits.backOff(round++)) {
      if (System.nanoTime() - start > nanos) {
        return condition.getAsBoolean();
      }
    }
    return true;
  }

  /**
   * Gives back the locks, and frees the memory once the calls that are under way have ended. New
   * ones must find nothing to read.
   */
  public void close() {
    long ticket = pins.raiseTicket();
    long raised = System.nanoTime();
    boolean readsEnded = await(() -> pins.haveReadsEnded(ticket, raised), CLOSE_WAIT_NANOS);
    if (readsEnded && pins.areCallersOutside(false)) {
      cleanable.clean();
      return;
    }
    if (readsEnded) {
      Background.start(this::awaitCallers);
    }
    synchronized (this) {
      freeAll(locks);
    }
  }

  /** Looks at the direct callers, ever less often. */
  private void awaitCallers() {
    for (long pause = Pins.GRACE_NANOS; pause < CLOSE_WAIT_NANOS; pause *= 2) {
      Waits.pause(pause);
      if (pins.areCallersOutside(pause > PATIENCE_NANOS)) {
        cleanable.clean();
        return;
      }
    }
  }

  private synchronized void freeEverything() {
    memory.addAll(0, locks);
    locks.clear();
    retired.forEach(group -> memory.add(group::run));
    retired.clear();
    freeAll(memory);
  }

  /** Empties a list. It frees the last first, so that a lock outlasts its mapping. */
  private static void freeAll(List<Resource> resources) {
    AutoCloseable[] lastFirst = new AutoCloseable[resources.size()];
    for (int i = 0; i < lastFirst.length; i++) {
      lastFirst[i] = resources.get(lastFirst.length - 1 - i)::free;
    }
    resources.clear();
    Closing.all(lastFirst);
  }
}
