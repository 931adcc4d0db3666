package dev.quintab.internal.scan;

import dev.quintab.core.layout.Ledger;
import dev.quintab.core.probing.Entries;
import dev.quintab.core.probing.Table;
import dev.quintab.internal.lookup.AbstractLookup;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Holds the entries of a whole iteration against a stored table's digest. If the table changed
 * meanwhile, there is no one digest that they must match, and the check passes.
 */
final class DigestCheck {
  private final Function<Table, Boolean> starter = this::noteStart;
  private final Function<Table, Boolean> changeTest = this::isUnchanged;

  /** Null if there is nothing to check. */
  private @Nullable Ledger ledger;

  private long changes;
  private long expected;
  private long actual;

  void start(TableLookup lookup) {
    actual = 0;
    if (!lookup.isStored() || !lookup.read(starter)) {
      stop();
    }
  }

  void add(Entries entries) {
    if (ledger != null) {
      actual += entries.digest();
    }
  }

  /** Throws if the entries that were added are not those that were stored. */
  void finish(TableLookup lookup) {
    if (ledger != null && actual != expected && lookup.read(changeTest)) {
      throw AbstractLookup.mismatch();
    }
  }

  void stop() {
    ledger = null;
  }

  private boolean noteStart(Table table) {
    ledger = table.ledger();
    changes = table.ledger().changesAcquire();
    expected = table.ledger().digestAcquire();
    return isUnchanged(table);
  }

  private boolean isUnchanged(Table table) {
    return table.ledger() == ledger && table.ledger().isAtRest(changes, expected);
  }
}
