// The Functions host loads this file, and each import registers its functions.
import './app-routes.ts';
import './job-routes.ts';
import './model-routes.ts';
import './score.ts';
import './train.ts';
import './triggers.ts';
