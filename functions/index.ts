// The Functions host loads this file, and each import registers its functions.
import './label.ts';
import './routes/app.ts';
import './routes/champion.ts';
import './routes/job.ts';
import './routes/labels.ts';
import './routes/pipeline.ts';
import './routes/score.ts';
import './routes/version.ts';
import './score.ts';
import './timers.ts';
import './train.ts';
import './triggers.ts';
