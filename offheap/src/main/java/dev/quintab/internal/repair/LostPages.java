package dev.quintab.internal.repair;

import dev.quintab.internal.file.Pages;
import java.util.BitSet;
import java.util.List;

/** The pages of a table that fail their checksums. No entry is saved from them. */
final class LostPages {
  private static final int MOST_LISTED = 20;

  private final Pages pages;
  private final BitSet lost = new BitSet();

  LostPages(Pages pages) {
    this.pages = pages;
    for (int page = 0; page < pages.count(); page++) {
      lost.set(page, pages.isDamaged(page));
    }
  }

  boolean isEmpty() {
    return lost.isEmpty();
  }

  boolean haveSlot(long slot) {
    return lost.get(pages.firstPageOf(slot)) || lost.get(pages.lastPageOf(slot));
  }

  List<String> notes() {
    return pages.failures(MOST_LISTED).stream()
        .map(failure -> "dropped its entries, since " + failure)
        .toList();
  }
}
