export interface DataFile {
  /** Under `datasets/<pipeline>/`. */
  name: string;
  role: 'train' | 'test' | 'join';
  etag: string;
  size: number;
}
