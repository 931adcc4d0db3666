package dev.quintab.internal.dictionary;

import dev.quintab.internal.memory.Lifetime;
import dev.quintab.internal.memory.Pins;
import org.jspecify.annotations.Nullable;

/** The view that a dictionary has now, and all that it must give back. */
final class CurrentView {
  final Pins pins = new Pins();
  final Lifetime lifetime = new Lifetime(this, pins);

  /** It is null before the first, and once closed. */
  private volatile @Nullable View view;

  /** Any thread but the writer must hold a pin to use it. */
  View get() {
    View now = view;
    if (now == null) {
      throw new IllegalStateException("the dictionary is closed");
    }
    return now;
  }

  boolean isOpen() {
    return view != null;
  }

  void set(View next) {
    view = next;
  }

  /** Gives the writer's view a longer log. A read that has the old view then looks again. */
  void grow(KeyLog longer) {
    View last = get();
    view = View.of(longer, last.hash(), last.table(), last.epoch() + 1);
    longer.put(KeyLog.EPOCH_OFFSET, last.epoch() + 1);
  }

  /** Frees everything, once the reads that are under way have ended. */
  void close() {
    view = null;
    lifetime.close();
  }
}
