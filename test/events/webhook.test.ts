import { expect, test } from 'vitest';
import { signature } from '../../src/events/webhook.ts';

const message = ['msg_p5jXN8AQM9LWM0D4loKWxJek', '1614265330', '{"test": 2432232314}'];

test('the signature is the one that the Standard Webhooks libraries test for', () => {
  expect(signature('whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw', ...message)).toBe(
    'v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=',
  );
});

test('a secret without the prefix is the key as it is written', () => {
  expect(signature('open sesame', ...message)).toBe(signature(`whsec_${btoa('open sesame')}`, ...message));
});
