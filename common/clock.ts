/** Whether one time comes before another. A later time that is still to come only shows that the clock went back. */
export const precedes = (earlier: number, later: number): boolean =>
  earlier < later && later < Date.now() + 1000
