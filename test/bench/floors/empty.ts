/** A process that loads nothing and calls nothing. */
export const handler = async () => 'empty';
