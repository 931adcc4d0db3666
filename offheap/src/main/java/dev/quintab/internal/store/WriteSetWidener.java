package dev.quintab.internal.store;

import dev.quintab.core.layout.Change;
import dev.quintab.core.layout.CompactLayout;
import dev.quintab.core.layout.SlotTooNarrowException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Gives a compact table the ranges and the room for a whole transaction in one rebuild. So a commit
 * that would pass the limit is refused before the table has grown for it.
 */
final class WriteSetWidener {
  private final CurrentTable current;
  private final Resizer resizer;
  private final WriteSet.Visitor includer = (key, before, after) -> include(key, after);
  private @Nullable CompactLayout needed;
  private @Nullable SlotTooNarrowException firstMisfit;
  private boolean empty;

  WriteSetWidener(CurrentTable current, Resizer resizer) {
    this.current = current;
    this.resizer = resizer;
  }

  void widenFor(WriteSet writes) {
    if (current.table().slots().layout() instanceof CompactLayout layout) {
      needed = layout;
      firstMisfit = null;
      empty = current.table().ledger().size() == 0;
      writes.forEach(Change.INSERTION, includer);
      writes.forEach(Change.UPDATE, includer);
      if (firstMisfit != null) {
        resizer.widen(firstMisfit, needed, writes.sizeChange());
      }
    }
  }

  private void include(long key, long value) {
    CompactLayout layout = Objects.requireNonNull(needed);
    if (!layout.keys().contains(key) || !layout.values().contains(value)) {
      SlotTooNarrowException misfit = SlotTooNarrowException.outOfRange(key, value);
      firstMisfit = firstMisfit == null ? misfit : firstMisfit;
      needed = layout.widenedFor(misfit, empty);
    }
    empty = false;
  }
}
