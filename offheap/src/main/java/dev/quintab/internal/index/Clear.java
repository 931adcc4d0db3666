package dev.quintab.internal.index;

import java.io.IOException;

/** The write that removes every entry. */
record Clear(TableWriter writer) implements Edit {
  @Override
  public boolean reserve() {
    boolean any = writer.size() > 0;
    if (any) {
      writer.prepare(Change.CLEAR, 1, () -> {});
    }
    return any;
  }

  @Override
  public void log(ChangeLog journal) throws IOException {
    journal.appendClear();
  }

  @Override
  public boolean apply() {
    writer.current().table().clear(writer.slotDiscarder);
    if (writer.journal != null) {
      writer.journal.markApplied();
    }
    return true;
  }
}
