package dev.quintab.internal.index;

/** What a write does to the entries. */
public enum Change {
  INSERTION,
  UPDATE,
  REMOVAL,
  CLEAR
}
