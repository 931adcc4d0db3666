package dev.quintab.internal.index;

/** What a batch does with each of its keys. */
enum BatchWrite {
  PUT,
  ADD,
  REMOVE,
  ASSIGN_ID
}
