package dev.quintab.internal.index;

import dev.quintab.core.layout.Seqlock;
import dev.quintab.core.probing.Moves;
import dev.quintab.core.probing.Table;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The write of one key. A writer has one of these, and uses it under its lock. */
final class KeyEdit implements Edit {
  /** A write to compact slots also reads back to the start of its run. */
  private static final int SLOTS_BEFORE_HOME = 64;

  private final TableWriter writer;
  private final CurrentTable current;
  private final long missingValue;
  private final boolean randomAccess;
  private final Runnable runPreparer;

  private Write kind = Write.PUT;
  private long key;
  private long given;

  // What reserving has found.
  private Table table;
  private long code;
  private long home;
  private long slot;
  private long oldValue;
  private long value;
  private int plan;

  KeyEdit(TableWriter writer) {
    this.writer = writer;
    this.current = writer.current();
    this.missingValue = writer.settings.missingValue();
    this.randomAccess = writer.settings.randomAccess;
    this.table = current.table();
    this.runPreparer = () -> writer.storage.prepareRun(home);
  }

  /** Takes the next write. Storing a reference costs a barrier, so each is compared first. */
  KeyEdit of(Write newKind, long newKey, long newValue) {
    if (kind != newKind) {
      kind = newKind;
    }
    key = newKey;
    given = newValue;
    return this;
  }

  /** The key's earlier value or the missing value; for an addition, the sum. */
  long result() {
    return kind == Write.ADD ? value : oldValue;
  }

  private @Nullable Change change() {
    return kind.changeFor(slot >= 0);
  }

  @Override
  public boolean reserve() {
    // Making room may move the entries, and the key must then be found again.
    while (true) {
      find();
      Change change = change();
      if (change == null) {
        return false;
      }
      if (!writer.takeReserved()) {
        if (change == Change.INSERTION && writer.resizer.insertionsAllowed() <= 0) {
          writer.resizer.makeRoom(key);
          continue;
        }
        writer.prepare(change, 0, runPreparer);
      }
      if (change == Change.INSERTION) {
        plan = table.moves().plan(slot, code, home, value);
      } else {
        plan = change == Change.REMOVAL || table.slots().fits(0, value) ? 0 : Moves.TOO_NARROW;
      }
      if (plan >= 0) {
        return true;
      }
      writer.resizer.overcome(plan, key, value);
    }
  }

  private void find() {
    code = current.table().encode(key);
    Table part = current.route(code);
    if (table != part) {
      table = part;
    }
    home = part.home(code);
    if (randomAccess) {
      writer.load(part, Math.max(0, home - SLOTS_BEFORE_HOME), home);
    }
    slot = part.find(code, home, Seqlock.NO_SLOT);
    oldValue = slot >= 0 ? part.valueOf(slot) : missingValue;
    value = kind == Write.ADD && slot >= 0 ? oldValue + given : given;
  }

  @Override
  public void log(ChangeLog journal) {
    journal.append(Objects.requireNonNull(change()), key, code, oldValue, value);
  }

  @Override
  public boolean apply() {
    if (slot < 0) {
      table.moves().insert(plan, key, code, home, value);
    } else if (kind == Write.REMOVE) {
      table.moves().remove(slot, key, home, oldValue);
    } else {

      table.moves().update(slot, key, oldValue, value);
    }
    return true;
  }
}
