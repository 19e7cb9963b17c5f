export interface Page<Item> {
  items: Item[];
  /** How many there are on all pages. */
  total: number;
  /** A message for each stored thing that could not be read. */
  problems: string[];
}
