function answer_offline(folder)
% SPA and SPA-ELC in MATLAB or Octave, answering the flat questions in FOLDER.
%
%   spa-elc check --write-questions questions --only flood spa spa-elc
%   octave --eval "answer_offline questions"
%   spa-elc check --answers questions
%
% Two habits to watch: the files count from 0, and they list mu row by row.
list = textscan(fileread(fullfile(folder, 'cases.txt')), '%s %s');
for i = 1:numel(list{1})
    here = fullfile(folder, list{1}{i});
    get = @(name) load(fullfile(here, [name '.txt']));
    switch list{2}{i}
        case 'flood'
            H = get('H') == 1;
            mu = zeros(size(H'));
            mu(H') = get('mu');  % filling the transpose goes row by row
            [x, mu] = flood(H, get('L'), mu');
            put(here, 'answer_x', x);
            put(here, 'answer_mu', by_rows(H, mu));
        case 'spa'
            decode(here, get('H') == 1, get('llr'), [], 0, 1, get('iterations'), 1, 1);
        case 'spa-elc'
            decode(here, get('H') == 1, get('llr'), get('edges') + 1, ...
                   get('p'), get('I1'), get('I2'), get('I3'), get('alpha0'));
    end
end
end

function decode(here, H, L, edges, p, I1, I2, I3, alpha0)
% Algorithm 2. With p = 0 and I3 = 1 it is plain SPA.
done = 0; used = 0; steps = [];
for pass = 0:I2 * I3 - 1
    if mod(pass, I2) == 0
        alpha = alpha0 + (1 - alpha0) * (pass / I2) / max(1, I3 - 1);  % 3, 16
        mu = H .* L;                                                   % 6
    end
    for j = 1:I1
        [x, mu] = flood(H, L, mu);                                     % 8
    end
    done = done + I1;
    steps(end + 1, :) = [done, 8, x];
    if ~any(mod(H * (x < 0)', 2)), break; end                          % 9
    for j = 1:p
        used = used + 1;
        u = edges(used, 1); v = edges(used, 2);                        % 11
        others = H(:, v); others(u) = false;
        before = H;
        H = xor(H, others & H(u, :));                                  % 12
        mu = (H & before) .* mu + (H & ~before) .* ((x - L) * alpha + L);  % 13
    end
end
put(here, 'steps_x', steps);
put(here, 'answer_bits', x < 0);
put(here, 'answer_app', x);
put(here, 'answer_iterations', done);
end

function [x, mu] = flood(H, L, mu)
t = tanh(mu / 2);
t(~H) = 1;
edge = ones(size(H, 1), 1);
before = cumprod([edge, t(:, 1:end - 1)], 2);
after = fliplr(cumprod(fliplr([t(:, 2:end), edge]), 2));
r = H .* max(-30, min(30, 2 * atanh(before .* after)));
x = L + sum(r, 1);
mu = H .* (x - r);
end

function values = by_rows(H, mu)
mu = mu';
values = mu(H')';
end

function put(here, name, values)
dlmwrite(fullfile(here, [name '.txt']), double(values), 'delimiter', ' ', 'precision', 10);
end
