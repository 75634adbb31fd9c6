import { render } from 'preact';
import type { PageSettings } from '../../functions/model/console-settings.ts';
import { App } from './app.tsx';
import './console.css';

const root = document.getElementById('console') as HTMLElement;
const settings: PageSettings = JSON.parse(root.dataset.settings ?? '');
render(<App settings={settings} />, root);
