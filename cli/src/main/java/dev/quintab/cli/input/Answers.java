package dev.quintab.cli.input;

import dev.quintab.KeyDictionary;
import dev.quintab.LongLookup;
import org.jspecify.annotations.Nullable;

/** What a join looks its keys up in. */
public interface Answers {
  /** Looks up the keys of a batch that are not empty, in their order. */
  void lookUp(RowBatch batch, long[] values, boolean[] found);

  /** The text that a value stands for, or null if it is printed as a number. */
  default @Nullable String text(long value) {
    return null;
  }

  static Answers values(LongLookup index) {
    return (batch, values, found) -> index.getAll(batch.keys, 0, batch.gatherKeys(), values, found);
  }

  static Answers ids(KeyDictionary dictionary) {
    return (batch, ids, found) -> {
      int count = batch.gatherTexts();
      dictionary.findAll(batch.texts(), 0, count, ids);
      for (int i = 0; i < count; i++) {
        found[i] = ids[i] >= 0;
      }
    };
  }

  static Answers keys(KeyDictionary dictionary) {
    return new Answers() {
      @Override
      public void lookUp(RowBatch batch, long[] ids, boolean[] found) {
        long size = dictionary.size();
        for (int i = batch.gatherKeys() - 1; i >= 0; i--) {
          ids[i] = batch.keys[i];
          found[i] = ids[i] >= 0 && ids[i] < size;
        }
      }

      @Override
      public String text(long id) {
        return dictionary.text(id);
      }
    };
  }
}
