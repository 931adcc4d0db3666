package dev.quintab.internal.lifetime;

import dev.quintab.internal.memory.Resource;
import java.lang.ref.Cleaner;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/**
 * What an index must give back: when it is closed, or else once it is unreachable. Memory is not
 * freed while a reader's {@link Pin} or one of the {@link Callers} may still use it. Code that
 * touches the memory ends with a reachability fence on the owner.
 */
public final class HeldResources {
  private static final Cleaner CLEANER = Cleaner.create();
  private static final AtomicInteger COUNT = new AtomicInteger();

  /** How long to wait for readers, before memory is left for later. */
  private static final long READER_WAIT_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** The same, in a call that is not the last. */
  private static final long SHORT_WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

  /** After this long, a second writer, which is there by mistake, has left a retired table. */
  private static final long RETIREMENT_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** Resources that new calls cannot reach. Whoever runs it first frees them. */
  private static final class Retired implements Runnable {
    final BooleanSupplier unused;
    final boolean inBackground;
    private List<Resource> resources;

    Retired(List<Resource> resources, BooleanSupplier unused, boolean inBackground) {
      this.resources = resources;
      this.unused = unused;
      this.inBackground = inBackground;
    }

    @Override
    public synchronized void run() {
      List<Resource> all = resources;
      resources = List.of();
      free(all);
    }
  }

  private final List<Resource> memory = new ArrayList<>();
  private final List<Resource> locks = new ArrayList<>();
  private final List<Retired> retired = new ArrayList<>();

  /** What the background thread was given. A close waits for it. */
  private final List<Retired> handedOn = new ArrayList<>();

  private final Callers callers = new Callers();
  private final Cleaner.Cleanable cleanable;

  private volatile boolean shared;
  private volatile boolean anyRetired;

  /** See {@link Pin}. Its high half is odd, and so never 0. */
  private volatile long ticket = (2L * COUNT.getAndIncrement() + 1) << Integer.SIZE;

  /** Neither this nor any resource in it may refer to the owner. */
  public HeldResources(Object owner) {
    cleanable = CLEANER.register(owner, this::freeAll);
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

  public Callers callers() {
    return callers;
  }

  long ticket() {
    return ticket;
  }

  /** Says that readers may take pins from now on. */
  public void share() {
    shared = true;
  }

  /** Stops holding resources, and does not free them. */
  private void drop(List<? extends Resource> resources) {
    // By identity: a record's hashCode leaves its classes in a cache of the JDK, for good.
    Set<Resource> leaving = Collections.newSetFromMap(new IdentityHashMap<>(resources.size()));
    leaving.addAll(resources);
    memory.removeAll(leaving);
    locks.removeAll(leaving);
  }

  /** Frees resources that new calls cannot reach: now, or at a later {@link #freeRetired}. */
  public void retire(List<? extends Resource> resources) {
    retire(resources, false);
  }

  /** As {@link #retire}, but frees them in the background: unmapping a large file is slow. */
  public void retireInBackground(List<? extends Resource> resources) {
    retire(resources, true);
  }

  private synchronized void retire(List<? extends Resource> resources, boolean inBackground) {
    drop(resources);
    BooleanSupplier readersGone = watchReaders();
    long due = System.nanoTime() + (callers.mayIncludeAnotherThread() ? RETIREMENT_NANOS : 0);
    BooleanSupplier unused = () -> System.nanoTime() - due >= 0 && readersGone.getAsBoolean();
    retired.add(new Retired(List.copyOf(resources), unused, inBackground));
    anyRetired = true;
    freeRetired();
  }

  /** Frees what other threads have left, without waiting. Returns whether more is to be freed. */
  public boolean freeRetired() {
    return anyRetired && freeUnused();
  }

  private synchronized boolean freeUnused() {
    while (!retired.isEmpty() && retired.get(0).unused.getAsBoolean()) {
      Retired group = retired.remove(0);
      if (group.inBackground) {
        handedOn.add(group);
        Background.run(group);
      } else {
        group.run();
      }
    }
    anyRetired = !retired.isEmpty();
    return anyRetired;
  }

  /** For a long call: waits a little for readers, and frees what it can. */
  public void awaitRetired() {
    await(() -> !freeRetired() || callers.mayIncludeAnotherThread(), SHORT_WAIT_NANOS);
  }

  /** Waits for the reads that are under way, and returns whether they have ended. */
  public boolean awaitReaders() {
    return await(watchReaders(), READER_WAIT_NANOS);
  }

  /**
   * Frees everything, once the reads that are under way have ended. New ones must find nothing to
   * read. If another thread may still be using the memory, that stays until the owner is
   * unreachable.
   */
  public void close() {
    if (awaitReaders() && !callers.mayIncludeAnotherThread()) {
      cleanable.clean();
    } else {
      freeLocks();
    }
  }

  private synchronized BooleanSupplier watchReaders() {
    long last = ticket;
    ticket = last + 1;
    return () -> !shared || !Pin.isAnyHeldUpTo(last);
  }

  private static boolean await(BooleanSupplier condition, long nanos) {
    for (long start = System.nanoTime(), round = 0;
        !condition.getAsBoolean();
        Waits.backOff(round++)) {
      if (System.nanoTime() - start > nanos) {
        return false;
      }
    }
    return true;
  }

  private synchronized void freeLocks() {
    List<Resource> all = List.copyOf(locks);
    locks.clear();
    free(all);
  }

  private synchronized void freeAll() {
    List<Resource> all = new ArrayList<>(locks);
    all.addAll(memory);
    for (List<Retired> groups : List.of(retired, handedOn)) {
      groups.forEach(group -> all.add(group::run));
      groups.clear();
    }
    locks.clear();
    memory.clear();
    free(all);
  }

  /** Frees the last first, so that a lock outlasts its mapping. */
  private static void free(List<? extends Resource> resources) {
    AutoCloseable[] lastFirst = new AutoCloseable[resources.size()];
    for (int i = 0; i < lastFirst.length; i++) {
      lastFirst[i] = resources.get(lastFirst.length - 1 - i)::free;
    }
    Closing.all(lastFirst);
  }
}
